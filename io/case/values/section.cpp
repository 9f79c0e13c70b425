#include "rarefy/io/case/values/section.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/table_files.hpp"
#include "rarefy/io/case/values/table_reading.hpp"
#include "rarefy/io/case/values/text.hpp"
#include "rarefy/io/case/values/typed_number.hpp"
#include "rarefy/io/case/values/unit_symbols.hpp"

namespace rarefy {
namespace {

using Kind = Setting::Kind;
using Use = Setting::Use;

template <class Number>
std::optional<Setting> number_setting(std::optional<Number> value) {
  if (!value) return std::nullopt;
  return Setting{.kind = Kind::number, .number = static_cast<double>(*value)};
}

/// Keywords match in any letter case, and with spaces or underscores for hyphens.
std::string keyword_form(const std::string& text) {
  std::string form = lower_case(trimmed(text));
  std::erase_if(form, [](char c) { return c == '-' || c == '_' || c == ' '; });
  return form;
}

std::string cure_for_unknown(const std::string& key, const Setting& table,
                             const Setting& document) {
  const std::string lower = lower_case(key);
  if (&table != &document && lower == "units") return " It belongs above the first [table].";
  std::string cure = suggestion(key, table.known_keys);
  for (const Setting& other : document.children) {
    if (cure.empty() && std::ranges::count(other.known_keys, lower) > 0) {
      cure = fmt::format(" It is a key of [{}].", other.key);
    }
  }
  return cure.empty() ? fmt::format(" The keys here are {}.", join(table.known_keys)) : cure;
}

void report_unknown(Setting& table, const std::string& path, const Setting& document,
                    Faults& faults) {
  for (Setting& child : table.children) {
    const bool keyed = table.kind == Kind::table;
    const std::string child_path = keyed ? key_path(path, child.key) : path;
    if (child.use == Use::read && (child.kind == Kind::table || child.kind == Kind::array)) {
      report_unknown(child, child_path, document, faults);
    } else if (child.use == Use::unknown && keyed) {
      const std::string what =
          child.kind == Kind::table
              ? fmt::format("[{}]: unknown table.", child_path)
              : fmt::format("{} = {}: unknown key.", child_path, child.spelling());
      faults.add(child.line, what + cure_for_unknown(child.key, table, document));
    }
  }
}

void drop_unread(Setting& table) {
  for (Setting& child : table.children) drop_unread(child);
  if (table.kind != Kind::table) return;
  table.children.remove_if([](const Setting& child) {
    return child.use != Use::read || (child.kind == Kind::table && child.children.empty());
  });
}

/// By FNV-1a, which is the same on every machine.
std::string checksum_of(std::string_view bytes) {
  std::uint64_t sum = 0xcbf29ce484222325U;
  for (const unsigned char byte : bytes) sum = (sum ^ byte) * 0x100000001b3U;
  return fmt::format("{:016x}", sum);
}

}  // namespace

Section::Section(Setting& table, std::string path, Faults& faults)
    : table_(&table), path_(std::move(path)), faults_(&faults) {}

std::string Section::origin(const std::string& key) const {
  const Setting* value = key.empty() ? nullptr : table_->find(key);
  if (value == nullptr) return fmt::format("{}: [{}]", faults_->place(table_->line), path_);
  return fmt::format("{}: {} = {}", faults_->place(value->line), key_path(path_, key),
                     value->spelling());
}

std::vector<std::string> Section::keys() const {
  std::vector<std::string> all;
  for (const Setting& child : table_->children) all.push_back(child.key);
  return all;
}

bool Section::is_given(const std::string& key) const {
  const Setting* value = table_->find(key);
  return value != nullptr && value->line != Setting::by_default;
}

bool Section::is_overridden(const std::string& key) const {
  const Setting* value = table_->find(key);
  return value != nullptr && value->line == Setting::from_command_line;
}

bool Section::is_unread(const std::string& key) const {
  const Setting* value = table_->find(key);
  return value != nullptr && value->use == Use::unknown;
}

bool Section::is_amount(const std::string& key) const {
  const Setting* value = table_->find(key);
  return value != nullptr && value->is_amount;
}

bool Section::has(const std::string& key) {
  if (std::ranges::count(table_->known_keys, key) == 0) table_->known_keys.push_back(key);
  const Setting* value = table_->find(key);
  return value != nullptr && value->use != Use::passed_over;
}

std::string Section::one_of(const std::vector<std::string>& keys) {
  std::string chosen;
  for (const std::string& key : keys) {
    if (!has(key)) continue;
    if (!chosen.empty() && is_overridden(key) == is_overridden(chosen)) {
      fault(key, fmt::format("{} is given too. Keep one of {}.", chosen, join(keys)));
    }
    if (chosen.empty() || is_overridden(key)) chosen = key;
  }
  for (const std::string& key : keys) {
    if (key != chosen) pass_over(key);
  }
  return chosen;
}

Setting* Section::take(const std::string& key, const std::optional<Setting>& fallback,
                       const std::string& wanted) {
  if (!has(key) && !fallback) {
    missing(key, "Give " + wanted + ".");
    return nullptr;
  }
  Setting* value = table_->find(key);
  if (value == nullptr) value = &table_->children.emplace_back(fallback.value_or(Setting{}));
  value->key = key;
  value->use = Use::read;
  return value->kind == Kind::faulty ? nullptr : value;
}

std::optional<std::string> Section::convert(const std::string& key, Setting& value, Quantity kind) {
  const std::optional<Measure> measure =
      value.kind == Kind::text ? split_unit(value.text) : std::nullopt;
  if (measure && !allows_units_ && kind != Quantity::number) {
    fault(key,
          "the case is in reduced units. Give a plain number, or put units = \"si\" above the "
          "first [table].");
    return std::nullopt;
  }
  try {
    if (!measure) {
      refuse_ambiguous_number(value.text, false);
      if (const std::string doubt = ambiguity_in(value.text); !doubt.empty()) {
        faults_->warn(fmt::format("{} is read as arithmetic, but {}", origin(key), doubt));
      }
      return value.text;
    }
    value.is_amount = measure->is_amount(kind);
    return in_si(*measure, kind);
  } catch (const Error& error) {
    fault(key, error.what());
    return std::nullopt;
  }
}

std::vector<Formula> Section::tabulate(const std::string& key, Setting& value, const Range& range,
                                       int count) {
  const std::size_t earlier_faults = fault_count();
  Section source = enter(value, key_path(path_, key));
  const std::string name = source.text("table");
  TableRequest request{key, range, allows_units_};
  request.components = count;
  if (source.has("unit")) request.unit = source.text("unit");
  if (source.has("column")) request.column = source.text("column");
  if (fault_count() > earlier_faults || name.empty()) return {};
  try {
    if (files_ == nullptr) throw_bad_input("files cannot be read here. Give a formula.");
    const std::string& bytes = files_->bytes_of(name, source.is_overridden("table"));
    TableReading reading = read_table(bytes, request);
    // The resolved case then differs if the data do, so finished runs are not taken for theirs.
    source.text("checksum", "none");
    value.find("checksum")->text = checksum_of(bytes);
    value.is_amount = reading.is_amount;
    const std::string place = source.origin("table");
    for (const std::string& doubt : reading.doubts)
      faults_->warn(fmt::format("{}: {}", place, doubt));
    std::vector<Formula> formulas;
    for (DataTable& component : reading.components) {
      component.origin = place;
      formulas.emplace_back(std::move(component));
    }
    return formulas;
  } catch (const Error& error) {
    source.pass_over("checksum");
    source.fault("table", error.what());
    return {};
  }
}

std::optional<Formula> Section::evaluate(const std::string& key, Setting& value, const Range& range,
                                         bool may_vary) {
  if (may_vary && value.kind == Kind::table) {
    const std::vector<Formula> table = tabulate(key, value, range, 1);
    return table.empty() ? std::nullopt : std::optional(table[0]);
  }
  const char* subject = value.key.empty() ? "each entry must be" : "must be";
  const std::optional<std::string> text = convert(key, value, range.kind);
  if (!text) return std::nullopt;
  std::string cure;
  try {
    const Formula formula =
        value.kind == Kind::text ? Formula::parse(*text) : Formula(value.number);
    const bool numeric = value.kind == Kind::text || value.kind == Kind::number;
    if (numeric && formula.is_constant() && range.holds(formula())) {
      value.kind = Kind::number;
      value.number = formula();
      return formula;
    }
    if (!formula.is_constant() && may_vary) {
      value.text = *text;
      return formula;
    }
    if (*text != value.text) cure = fmt::format(" In SI it is {}.", formula());
    if (!formula.is_constant()) cure = " It cannot depend on position or time.";
  } catch (const Error& error) {
    cure = number_hint(value.text);
    if (cure.empty() && allows_units_) cure = unit_hint(value.text, range.kind);
    if (cure.empty()) {
      cure = fmt::format(" Numbers look like 1.5 or 1e-3. It is not a formula either: {}.",
                         error.what());
    }
  }
  fault(key, fmt::format("{} {}.{}", subject, range.wording, cure));
  return std::nullopt;
}

std::optional<double> Section::whole(const std::string& key, Setting& value, double low,
                                     double high) {
  const std::string wording = fmt::format("a whole number from {} to {}", low, high);
  const auto number = evaluate(key, value, {low, high, wording.c_str()}, false);
  if (!number) return std::nullopt;
  if ((*number)() == std::floor((*number)())) return (*number)();
  fault(key, "must be a whole number.");
  return std::nullopt;
}

double Section::real(const std::string& key, const Range& range, std::optional<double> fallback) {
  Setting* value = take(key, number_setting(fallback), range.wording);
  const auto number = value != nullptr ? evaluate(key, *value, range, false) : std::nullopt;
  return number ? (*number)() : std::clamp(1.0, range.low, range.high);
}

std::optional<double> Section::optional_real(const std::string& key, const Range& range) {
  return has(key) ? std::optional(real(key, range)) : std::nullopt;
}

int Section::integer(const std::string& key, int low, int high, std::optional<int> fallback) {
  Setting* value = take(key, number_setting(fallback), "a whole number");
  return value != nullptr ? static_cast<int>(whole(key, *value, low, high).value_or(low)) : low;
}

std::optional<std::int64_t> Section::optional_count(const std::string& key) {
  if (!has(key)) return std::nullopt;
  Setting* value = take(key, std::nullopt, "");
  return value != nullptr ? static_cast<std::int64_t>(whole(key, *value, 0, 1e15).value_or(0)) : 0;
}

std::vector<int> Section::integers(const std::string& key, int low, int high) {
  if (has(key) && length(key) == 0) return {integer(key, low, high)};
  std::vector<int> numbers;
  if (Setting* value = take(key, std::nullopt, "one or more whole numbers")) {
    for (Setting& child : value->children) {
      const auto number = whole(key, child, low, high);
      if (!number) return {};
      numbers.push_back(static_cast<int>(*number));
    }
  }
  return numbers;
}

bool Section::flag(const std::string& key, bool fallback) {
  Setting* value = take(key, Setting{.kind = Kind::flag, .number = fallback ? 1.0 : 0.0}, "");
  if (value == nullptr) return fallback;
  const std::string word = keyword_form(value->text);
  if (word == "true" || word == "false") {
    value->kind = Kind::flag;
    value->number = word == "true" ? 1 : 0;
  }
  if (value->kind != Kind::flag) fault(key, "must be true or false.");
  return value->number != 0;
}

std::string Section::text(const std::string& key, const std::optional<std::string>& fallback) {
  std::optional<Setting> standard;
  if (fallback) standard = Setting{.kind = Kind::text, .text = *fallback};
  const Setting* value = take(key, standard, "a name in quotes");
  if (value == nullptr) return "";
  if (value->kind == Kind::text && !trimmed(value->text).empty() &&
      value->text.find('\0') == std::string::npos) {
    return std::string(trimmed(value->text));
  }
  fault(key, "must be a name in quotes.");
  return "";
}

std::vector<std::string> Section::texts(const std::string& key, int count,
                                        const std::string& wanted) {
  const Setting* value = take(key, std::nullopt, wanted);
  if (value == nullptr) return {};
  std::vector<std::string> names;
  for (const Setting& child : value->children) {
    if (child.kind == Kind::text) names.emplace_back(trimmed(child.text));
  }
  if (length(key) == count && std::ssize(names) == count) return names;
  fault(key, "must be " + wanted + ".");
  return {};
}

bool Section::is_word(const std::string& key, const std::string& keyword) {
  const Setting* value = table_->find(key);
  if (value == nullptr || value->kind != Setting::Kind::text ||
      lower_case(value->text) != lower_case(keyword)) {
    return false;
  }
  return choice(key, {keyword}) == 0;
}

bool Section::is_table(const std::string& key) {
  const Setting* value = table_->find(key);
  return value != nullptr && value->kind == Setting::Kind::table;
}

int Section::choice(const std::string& key, const std::vector<std::string>& keywords,
                    std::optional<int> fallback) {
  std::optional<Setting> standard;
  if (fallback) standard = Setting{.kind = Kind::text, .text = keywords[*fallback]};
  Setting* value = take(key, standard, "one of " + join(keywords));
  if (value == nullptr) return -1;
  for (int i = 0; i < std::ssize(keywords); ++i) {
    if (keyword_form(value->text) != keyword_form(keywords[i])) continue;
    value->text = keywords[i];
    return i;
  }
  fault(key,
        fmt::format("must be one of {}.{}", join(keywords), suggestion(value->text, keywords)));
  return -1;
}

std::array<Formula, 3> Section::components(const std::string& key, int dimension,
                                           const Range& range, bool may_vary) {
  const std::string shape = dimension == 0 ? "[x, y] or [x, y, z]"
                                           : (dimension == 2 ? "[x, y], as the mesh is 2D"
                                                             : "[x, y, z], as the mesh is 3D");
  std::array<Formula, 3> result;
  Setting* value = take(key, std::nullopt, shape);
  if (value == nullptr) return result;
  if (may_vary && value->kind == Kind::table) {
    if (dimension == 0) pass_over(key);  // Until the mesh says how many columns it needs.
    if (dimension > 0) std::ranges::copy(tabulate(key, *value, range, dimension), result.begin());
    return result;
  }
  const int count = length(key);
  if (dimension == 0 ? count != 2 && count != 3 : count != dimension) {
    const bool too_many = count > (dimension == 0 ? 3 : dimension);
    fault(key, "must be " + shape + (too_many ? ". Is there a decimal comma in it?" : "."));
    return result;
  }
  std::size_t axis = 0;
  for (Setting& child : value->children) {
    const auto component = evaluate(key, child, range, may_vary);
    if (!component) break;
    result[axis++] = *component;
  }
  return result;
}

Vec3 Section::vector(const std::string& key, int dimension, const Range& range) {
  const auto parts = components(key, dimension, range, false);
  return {parts[0](), parts[1](), parts[2]()};
}

Vec3 Section::vector_or_zero(const std::string& key, int dimension, const Range& range) {
  return has(key) ? vector(key, dimension, range) : Vec3{};
}

Formula Section::formula(const std::string& key, const Range& range,
                         std::optional<double> fallback) {
  Setting* value = take(key, number_setting(fallback), range.wording);
  return value != nullptr ? evaluate(key, *value, range, true).value_or(Formula(1)) : Formula(1);
}

std::array<Formula, 3> Section::formulas(const std::string& key, int dimension,
                                         const Range& range) {
  return components(key, dimension, range, true);
}

int Section::length(const std::string& key) {
  const Setting* value = has(key) ? table_->find(key) : nullptr;
  const bool is_array = value != nullptr && value->kind == Kind::array;
  return is_array ? static_cast<int>(value->children.size()) : 0;
}

Section Section::enter(Setting& child, const std::string& path) {
  child.use = Use::read;
  if (child.kind != Kind::table && child.kind != Kind::faulty) {
    faults_->add(child.line,
                 fmt::format("{0} = {1}: must be a table, as in [{0}].", path, child.spelling()));
    child.kind = Kind::faulty;
    child.children.clear();
  }
  Section section(child, path, *faults_);
  section.allows_units_ = allows_units_;
  section.files_ = files_;
  return section;
}

Section Section::table(const std::string& key) {
  const bool in_faulty = table_->kind == Kind::faulty;
  take(key, Setting{.kind = in_faulty ? Kind::faulty : Kind::table}, "");
  return enter(*table_->find(key), key_path(path_, key));
}

std::vector<Section> Section::tables(const std::string& key) {
  std::vector<Section> sections;
  Setting* value = has(key) ? take(key, std::nullopt, "") : nullptr;
  if (value == nullptr) return sections;
  if (value->kind != Kind::array) return {table(key)};
  for (Setting& child : value->children) sections.push_back(enter(child, key_path(path_, key)));
  return sections;
}

std::vector<Section> Section::named_tables() {
  std::vector<Section> sections;
  for (Setting& child : table_->children)
    sections.push_back(enter(child, key_path(path_, child.key)));
  return sections;
}

void Section::fault(const std::string& key, const std::string& message) {
  Setting* value = key.empty() ? nullptr : table_->find(key);
  if (table_->kind == Kind::faulty || (value != nullptr && value->kind == Kind::faulty)) return;
  if (value == nullptr) {
    faults_->add(table_->line, fmt::format("[{}]: {}", path_, message));
    return;
  }
  faults_->add(value->line,
               fmt::format("{} = {}: {}", key_path(path_, key), value->spelling(), message));
  value->kind = Kind::faulty;  // One fault for a key is enough.
  value->use = Use::read;
}

void Section::missing(const std::string& key, const std::string& cure) {
  if (table_->kind == Kind::faulty) return;
  faults_->add(table_->line, fmt::format("{} is missing. {}", key_path(path_, key), cure));
}

void Section::restate_as_amount(const std::string& key, const std::string& unit) {
  Setting* value = table_->find(key);
  if (value == nullptr || !value->is_amount || value->kind == Kind::table) return;
  const std::string throughput =
      value->kind == Kind::number ? fmt::format("{}", value->number) : value->text;
  value->kind = Kind::text;
  value->text = fmt::format("({}) / {} {}", throughput, standard_molar_energy, unit);
}

void Section::restate(const std::string& key, double number) {
  Setting* value = table_->find(key);
  if (value == nullptr || value->kind != Kind::number) return;
  value->number = number;
  value->is_amount = false;
}

void Section::pass_over(const std::string& key) {
  if (Setting* value = table_->find(key)) value->use = Use::passed_over;
}

void Section::pass_over_rest() {
  for (Setting& child : table_->children) {
    if (child.use == Use::unknown) child.use = Use::passed_over;
  }
}

void finish_reading(Setting& document, Faults& faults) {
  report_unknown(document, "", document, faults);
  drop_unread(document);
}

}  // namespace rarefy
