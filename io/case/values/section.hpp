#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "rarefy/io/case/values/formula.hpp"
#include "rarefy/io/case/values/quantity.hpp"
#include "rarefy/io/case/values/setting.hpp"

namespace rarefy {

class TableFiles;

/// The numbers that a key accepts, in SI if they come with a unit.
struct Range {
  double low;
  double high;
  const char* wording;  ///< Follows "must be".
  Quantity kind = Quantity::number;

  [[nodiscard]] constexpr Range of(Quantity quantity) const {
    return {low, high, wording, quantity};
  }
  [[nodiscard]] bool holds(double value) const { return value >= low && value <= high; }
};

inline constexpr Range any_number{-1e100, 1e100, "a finite number"};
inline constexpr Range positive{1e-100, 1e100, "a finite number above zero"};
inline constexpr Range not_negative{0, 1e100, "a finite number, zero or more"};
inline constexpr Range any_position = any_number.of(Quantity::length);
inline constexpr Range any_velocity = any_number.of(Quantity::speed);
inline constexpr Range some_length = positive.of(Quantity::length);
inline constexpr Range some_temperature = positive.of(Quantity::temperature);

/// Reads the keys of one table. A bad or missing value adds a fault and gives a harmless stand-in,
/// so that reading goes on. Defaults are written into the table, which thus becomes the resolved
/// case. A key with no fallback is required. A `dimension` of 0 means that it is not known.
class Section {
 public:
  Section(Setting& table, std::string path, Faults& faults);

  /// Lets values have units, here and in the tables that are entered from now on.
  void allow_units() { allows_units_ = true; }
  /// The same for CSV files in place of formulas. `files` must outlive the reading.
  void allow_tables(TableFiles* files) { files_ = files; }

  [[nodiscard]] const std::string& name() const { return table_->key; }
  /// "file:line: table.key", for a fault that is found later.
  [[nodiscard]] std::string origin(const std::string& key = "") const;
  [[nodiscard]] std::size_t fault_count() const { return faults_->size(); }
  [[nodiscard]] std::vector<std::string> keys() const;
  /// By the user, not by default.
  [[nodiscard]] bool is_given(const std::string& key) const;
  [[nodiscard]] bool is_overridden(const std::string& key) const;
  [[nodiscard]] bool is_unread(const std::string& key) const;
  /// The key was read in sccm or the like, so its throughput is that at `standard_temperature`.
  [[nodiscard]] bool is_amount(const std::string& key) const;
  /// The table itself was reported, so nothing is said of its keys.
  [[nodiscard]] bool is_faulty() const { return table_->kind == Setting::Kind::faulty; }

  bool has(const std::string& key);
  /// Which of these alternatives is given, or "". One from --set displaces one from the file.
  std::string one_of(const std::vector<std::string>& keys);

  double real(const std::string& key, const Range& range, std::optional<double> fallback = {});
  std::optional<double> optional_real(const std::string& key, const Range& range);
  int integer(const std::string& key, int low, int high, std::optional<int> fallback = {});
  std::optional<std::int64_t> optional_count(const std::string& key);
  /// A list of whole numbers; a single one counts as a list of one.
  std::vector<int> integers(const std::string& key, int low, int high);
  bool flag(const std::string& key, bool fallback);
  std::string text(const std::string& key, const std::optional<std::string>& fallback = {});
  /// A list of so many names. Empty after a fault.
  std::vector<std::string> texts(const std::string& key, int count, const std::string& wanted);
  /// Whether the key holds this keyword. If so, it has been read.
  bool is_word(const std::string& key, const std::string& keyword);
  /// Whether the key holds a table.
  bool is_table(const std::string& key);
  /// The index of the keyword, or -1 after a fault.
  int choice(const std::string& key, const std::vector<std::string>& keywords,
             std::optional<int> fallback = {});
  Vec3 vector(const std::string& key, int dimension, const Range& range = any_number);
  Vec3 vector_or_zero(const std::string& key, int dimension, const Range& range);
  Formula formula(const std::string& key, const Range& range, std::optional<double> fallback = {});
  std::array<Formula, 3> formulas(const std::string& key, int dimension, const Range& range);
  /// The same for a key that was read as an amount: it is written as one, in this unit of moles.
  void restate_as_amount(const std::string& key, const std::string& unit);
  /// The length of an array; 0 for anything else.
  int length(const std::string& key);

  /// An absent table reads as an empty one.
  Section table(const std::string& key);
  /// The tables of an array.
  std::vector<Section> tables(const std::string& key);
  /// The tables within this one, whose keys are names that the user chose.
  std::vector<Section> named_tables();

  /// Reports the key with its value, or this table if the key is absent or "".
  void fault(const std::string& key, const std::string& message);
  void missing(const std::string& key, const std::string& cure);
  /// Puts another number in the resolved case, for a key that has been read.
  void restate(const std::string& key, double number);
  /// Accepts the key without reading it, and leaves it out of the resolved case.
  void pass_over(const std::string& key);
  /// The same for all that is unread, when a fault has made it meaningless.
  void pass_over_rest();

 private:
  /// Marks the key as read. Null if it is absent with no fallback, or was reported already.
  Setting* take(const std::string& key, const std::optional<Setting>& fallback,
                const std::string& wanted);
  /// The text without its unit, in SI. Nothing after a fault.
  std::optional<std::string> convert(const std::string& key, Setting& value, Quantity kind);
  std::optional<Formula> evaluate(const std::string& key, Setting& value, const Range& range,
                                  bool may_vary);
  /// Reads `{ table = "file.csv" }`, with so many components. Empty after a fault.
  std::vector<Formula> tabulate(const std::string& key, Setting& value, const Range& range,
                                int count);
  std::optional<double> whole(const std::string& key, Setting& value, double low, double high);
  std::array<Formula, 3> components(const std::string& key, int dimension, const Range& range,
                                    bool may_vary);
  Section enter(Setting& child, const std::string& path);

  Setting* table_;
  std::string path_;
  Faults* faults_;
  bool allows_units_ = false;
  TableFiles* files_ = nullptr;
};

/// Reports each key that no Section asked for, then drops all but what was read.
void finish_reading(Setting& document, Faults& faults);

}  // namespace rarefy
