#pragma once
#include <cstdlib>
inline double tune(const char* n, double v) {
  const char* s = std::getenv(n);
  return s ? std::atof(s) : v;
}
#define TUNE(n, v)                        \
  ([] {                                   \
    static const double xx = tune(#n, v); \
    return xx;                            \
  }())
