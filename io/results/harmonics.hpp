#pragma once

#include <map>
#include <string>

namespace rarefy {

/// A load as mean + amplitude sin(2 pi frequency t + phase).
struct Harmonic {
  double mean = 0;
  double amplitude = 0;
  double phase = 0;
};

struct Harmonics {
  std::map<std::string, Harmonic> loads;  ///< By column of history.csv.
  std::string warning;                    ///< Why there are none, or why they are in doubt.
};

/// Fits the last whole period of the text of history.csv, and compares it with the one before.
Harmonics find_harmonics(const std::string& history, double frequency);

}  // namespace rarefy
