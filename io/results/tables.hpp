#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "rarefy/io/results/solution.hpp"

// The CSV files of docs/output.md. They take reduced values and write the case's units. None is
// collective.

namespace rarefy {

/// Names that are harmless in a file name or a CSV header, and distinct in any letter case.
std::vector<std::string> safe_names(const std::vector<std::string>& names);
std::vector<std::string> safe_names(const std::vector<Patch>& patches);

/// What the history's columns start with: for each patch, and then for each plane.
std::vector<std::string> column_prefixes(const Case& settings, const std::vector<Patch>& patches);

std::vector<std::string> boundary_file_names(const std::vector<Patch>& patches);
std::vector<std::string> line_file_names(const std::vector<SampledLine>& lines);

struct TableFormat {
  const Case& settings;
  int dimension;
};

void write_cells_csv(const std::filesystem::path& file, const TableFormat& format,
                     const Samples& cells);
void write_line_csv(const std::filesystem::path& file, const TableFormat& format,
                    const SampledLine& line, const Samples& points);
/// `species` has the same faces for each of a mixture's.
void write_boundary_csv(const std::filesystem::path& file, const TableFormat& format,
                        BoundaryType type, std::span<const BoundaryFaceFields> faces,
                        std::span<const std::span<const BoundaryFaceFields>> species);

struct HistoryEntry {
  std::int64_t iteration = 0;
  double time = 0;
  double residual = 0;
  Totals totals{};
  std::vector<PatchLoads> loads{};
  std::vector<PlaneFlows> planes{};
  std::vector<Solution> species{};  ///< They need no cells or faces.
};

// Each is a line with its newline.
std::string history_header(const TableFormat& format, const std::vector<Patch>& patches);
std::string history_row(const TableFormat& format, const HistoryEntry& entry);

}  // namespace rarefy
