#include "rarefy/io/case/values/formula.hpp"

#include <muParser.h>

#include <algorithm>
#include <charconv>
#include <numbers>
#include <vector>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/data_table.hpp"
#include "rarefy/io/case/values/typed_number.hpp"

namespace rarefy {
namespace {

constexpr std::size_t longest_formula = 1000;

/// The parser would take "x = 1" as an assignment, where a comparison was meant.
bool assigns(const std::string& text) {
  for (std::size_t i = 1; i < text.size(); ++i) {
    const bool compares =
        std::string_view("<>!=").find(text[i - 1]) != std::string_view::npos || text[i + 1] == '=';
    if (text[i] == '=' && !compares) return true;
  }
  return false;
}

/// The parser would take "a < x < b" as "(a < x) < b", and compare b with 0 or 1.
bool chains_comparisons(std::string_view text) {
  std::vector<bool> has_comparison{false};  // For the term at each depth of brackets.
  char before = ' ';
  for (const char c : text) {
    const auto compares = [](char sign) {
      return std::string_view("<>=!").find(sign) != std::string_view::npos;
    };
    if (c == '(') {
      has_comparison.push_back(false);
    } else if (c == ')' && has_comparison.size() > 1) {
      has_comparison.pop_back();
    } else if (std::string_view("&|?:,").find(c) != std::string_view::npos) {
      has_comparison.back() = false;
    } else if (compares(c) && !compares(before)) {
      if (has_comparison.back()) return true;
      has_comparison.back() = true;
    }
    before = c;
  }
  return false;
}

bool has_logical_word(const std::string& text) {
  for (const std::string_view word : {"and", "or"}) {
    for (auto at = text.find(word, 1); at != std::string::npos; at = text.find(word, at + 1)) {
      const auto is_letter = [](char c) { return c >= 'a' && c <= 'z'; };
      if (!is_letter(text[at - 1]) && !is_letter(text[at + word.size()])) return true;
    }
  }
  return false;
}

std::vector<double> numbers_in(std::string_view text) {
  std::vector<double> numbers;
  for (auto at = text.find_first_of(".0123456789"); at != std::string_view::npos;) {
    double number = 0;
    const char* end = std::from_chars(&text[at], text.data() + text.size(), number).ptr;
    numbers.push_back(number);
    at = text.find_first_of(".0123456789", std::max<std::size_t>(at + 1, end - text.data()));
  }
  return numbers;
}

}  // namespace

struct Formula::Evaluator {
  mu::Parser parser;
  Vec3 position;
  double time = 0;
  std::vector<double> numbers;
};

Formula::Formula(DataTable table) : table_(std::make_shared<const DataTable>(std::move(table))) {
  for (const DataTable::Axis& axis : table_->axes) {
    depends_on_time_ = depends_on_time_ || axis.variable == DataTable::time;
    is_uniform_ = is_uniform_ && axis.variable == DataTable::time;
  }
}

Formula Formula::parse(const std::string& text) {
  if (text.size() > longest_formula) throw_bad_input("it is over 1,000 characters long");
  const std::string plain = lower_case(as_arithmetic(text));
  if (assigns(plain)) throw_bad_input("compare with ==, not =");
  if (chains_comparisons(plain)) {
    throw_bad_input("comparisons cannot be chained. Write a < x && x < b, not a < x < b");
  }
  if (has_logical_word(plain)) {
    throw_bad_input("comparisons are joined by && and ||. Write a < x && x < b");
  }
  auto evaluator = std::make_shared<Evaluator>();
  mu::Parser& parser = evaluator->parser;
  try {
    parser.ClearConst();
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineVar("x", &evaluator->position[0]);
    parser.DefineVar("y", &evaluator->position[1]);
    parser.DefineVar("z", &evaluator->position[2]);
    parser.DefineVar("t", &evaluator->time);
    parser.SetExpr(plain);
    evaluator->numbers = numbers_in(plain);
    Formula formula(parser.Eval());
    if (parser.GetNumResults() != 1) throw_bad_input("it has a stray comma");
    const mu::varmap_type used = parser.GetUsedVar();
    formula.depends_on_time_ = used.contains("t");
    formula.is_uniform_ = used.size() == used.count("t");
    if (!used.empty()) formula.evaluator_ = std::move(evaluator);
    return formula;
  } catch (const mu::ParserError& error) {
    std::string message = error.GetMsg();
    if (message.ends_with('.')) message.pop_back();
    throw_bad_input(message);
  }
}

Formula Formula::derive(std::span<const Formula> parts, Function function) {
  if (std::ranges::all_of(parts, &Formula::is_constant)) return Formula(function({}, 0));
  Formula formula;
  formula.is_uniform_ = std::ranges::all_of(parts, &Formula::is_uniform);
  formula.depends_on_time_ = std::ranges::any_of(parts, &Formula::depends_on_time);
  formula.function_ = std::make_shared<const Function>(std::move(function));
  return formula;
}

std::span<const double> Formula::numbers() const {
  return evaluator_ ? evaluator_->numbers : std::span<const double>();
}

double Formula::operator()(const Vec3& position, double time) const {
  if (is_constant()) return value_;
  if (function_) return (*function_)(position, time);
  if (table_) return (*table_)({position[0], position[1], position[2], time});
  evaluator_->position = position;
  evaluator_->time = time;
  return evaluator_->parser.Eval();
}

}  // namespace rarefy
