#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "rarefy/core/vec3.hpp"

namespace rarefy {

struct DataTable;

/// A number, or a function of x, y, z and t that a text or a table gives. Copies share one
/// evaluator, so use one thread.
class Formula {
 public:
  Formula() = default;
  explicit Formula(double value) : value_(value) {}
  explicit Formula(DataTable table);
  /// Throws a bad-input Error that says what is wrong with the text.
  static Formula parse(const std::string& text);

  using Function = std::function<double(const Vec3&, double)>;
  /// A function of the values of `parts`, so it varies as they do.
  static Formula derive(std::span<const Formula> parts, Function function);

  [[nodiscard]] bool is_constant() const { return !evaluator_ && !table_ && !function_; }
  [[nodiscard]] bool is_zero() const { return is_constant() && value_ == 0; }
  [[nodiscard]] bool is_uniform() const { return is_uniform_; }
  [[nodiscard]] bool depends_on_time() const { return depends_on_time_; }
  /// Those in its text.
  [[nodiscard]] std::span<const double> numbers() const;
  /// Null unless it is one.
  [[nodiscard]] const DataTable* table() const { return table_.get(); }
  double operator()(const Vec3& position = {}, double time = 0) const;

 private:
  struct Evaluator;
  double value_ = 0;
  bool is_uniform_ = true;
  bool depends_on_time_ = false;
  std::shared_ptr<Evaluator> evaluator_;
  std::shared_ptr<const DataTable> table_;
  std::shared_ptr<const Function> function_;
};

}  // namespace rarefy
