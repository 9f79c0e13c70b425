#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// A CSV file as spreadsheets and loggers save it. Functions throw a bad-input Error whose message
// goes on from the key that names the file.

namespace rarefy {

struct Heading {
  std::string text;
  std::string name;  ///< Without the unit.
  std::string unit;  ///< Empty if it has none. One in brackets may be unknown.

  /// From 0 to 3 for x, y, z and t.
  [[nodiscard]] std::optional<int> variable() const;
};

class Sheet {
 public:
  /// Finds the separator, and the header below any title.
  explicit Sheet(std::string_view bytes);

  [[nodiscard]] const std::vector<Heading>& headings() const { return headings_; }
  [[nodiscard]] int line_of(std::size_t row) const { return rows_[row].line; }
  /// One for each row.
  std::vector<double> numbers(std::size_t column);
  /// Whether each comma in the numbers read so far may have marked thousands.
  [[nodiscard]] bool has_doubtful_commas() const { return commas_ > 0 && commas_ == doubtful_; }

  struct Line {
    int line = 0;
    std::vector<std::string> cells;
  };

 private:
  bool take(std::vector<Line> lines);

  std::vector<Heading> headings_;
  std::vector<Line> rows_;
  char separator_ = 0;
  // Counts of the numbers read.
  std::size_t points_ = 0;
  std::size_t commas_ = 0;
  std::size_t doubtful_ = 0;
};

}  // namespace rarefy
