#include "rarefy/io/drawing/facet_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>
#include <map>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/core/spelling.hpp"
#include "rarefy/io/case/values/text.hpp"
#include "rarefy/mesh/geometry.hpp"

namespace rarefy {
namespace {

constexpr const char* export_cure = "Export it again";
constexpr std::size_t stl_header = 84;
constexpr std::size_t stl_record = 50;

/// The words of a text, line by line.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
  }

  bool next() {
    if (rest_.empty()) return false;
    std::size_t end = rest_.find_first_of("\r\n");
    const auto after = [&] { return end + (rest_.substr(end, 2) == "\r\n" ? 2 : 1); };
    for (++number_; end < rest_.size() && end > 0 && rest_[end - 1] == '\\'; ++number_) {
      end = rest_.find_first_of("\r\n", after());
    }
    line_ = rest_.substr(0, end);
    rest_.remove_prefix(end < rest_.size() ? after() : rest_.size());
    return true;
  }

  /// Empty at the end of the line.
  std::string_view word() {
    constexpr std::string_view blanks = " \t\r\n\\";
    line_.remove_prefix(std::min(line_.find_first_not_of(blanks), line_.size()));
    const std::string_view found = line_.substr(0, line_.find_first_of(blanks));
    line_.remove_prefix(found.size());
    return found;
  }

  std::string name() { return std::string(trimmed(std::exchange(line_, {}).substr(0, 200))); }

  Vec3 point() {
    Vec3 point;
    for (double& value : point.components) {
      std::string_view text = word();
      if (text.starts_with('+')) text.remove_prefix(1);
      const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
      if (error != std::errc() || end != text.end()) {
        refuse(fmt::format("expected a coordinate, and found '{}'", text.substr(0, 20)));
      }
    }
    return point;
  }

  [[noreturn]] void refuse(const std::string& fault) const {
    throw_bad_input(fmt::format("line {}: {}. {}", number_, fault, export_cure));
  }

 private:
  std::string_view rest_;
  std::string_view line_;
  std::size_t number_ = 0;
};

void limit_facets(std::size_t count) {
  if (count <= most_facets) return;
  throw_bad_input(fmt::format("it has over {} facets. Export it more coarsely", most_facets));
}

/// Parts of one name are one.
class PartList {
 public:
  explicit PartList(FacetFile& file) : file_(file) {}

  int operator()(const std::string& name) {
    const auto [found, is_new] = numbers_.emplace(name, file_.parts.size());
    if (is_new) file_.parts.push_back({name});
    return found->second;
  }

 private:
  FacetFile& file_;
  std::map<std::string, int> numbers_;
};

FacetFile checked(FacetFile file) {
  if (file.facets.triangles.empty()) {
    throw_bad_input(fmt::format("it has no facets. {}, as a mesh of triangles", export_cure));
  }
  for (const Vec3& point : file.facets.points) {
    if (norm(point) < 1e30) continue;
    throw_bad_input(fmt::format("it has a point at {}. {}", point_text(point, 3), export_cure));
  }
  return file;
}

std::uint32_t little_endian_at(std::string_view bytes, std::size_t at) {
  std::uint32_t value = 0;
  for (std::size_t k = 4; k-- > 0;) value = value << 8U | static_cast<unsigned char>(bytes[at + k]);
  return value;
}

FacetFile read_binary_stl(std::string_view bytes) {
  const std::size_t count = bytes.size() < stl_header ? 0 : little_endian_at(bytes, stl_header - 4);
  // Some writers pad the end.
  if (bytes.size() < stl_header + stl_record * count ||
      bytes.size() >= stl_header + stl_record * (count + 1)) {
    throw_bad_input(
        fmt::format("it is not text, and its {} bytes are not those of a binary STL file of {} "
                    "facets. It is cut short or damaged: copy or export it again",
                    bytes.size(), count));
  }
  limit_facets(count);
  FacetFile file{{}, {{}}};
  for (std::size_t facet = 0; facet < count; ++facet) {
    Corners at;
    for (std::size_t k = 0; k < 9; ++k) {
      at[k / 3][k % 3] = std::bit_cast<float>(
          little_endian_at(bytes, stl_header + stl_record * facet + 4 * (3 + k)));
    }
    file.facets.add(at, {});
  }
  return file;
}

FacetFile read_text_stl(std::string_view text) {
  FacetFile file;
  PartList part_named(file);
  int part = part_named("");
  Polygon loop;
  bool is_open = false;
  Lines lines(text);
  while (lines.next()) {
    for (std::string word; !(word = lower_case(lines.word())).empty();) {
      is_open = word != "endsolid" && word != "end";
      if (word == "solid") part = part_named(lines.name());
      if (!is_open) lines.name();
      if (word == "vertex") loop.push_back(lines.point());
      if (word != "endloop") continue;
      if (loop.size() != 3) lines.refuse(fmt::format("a facet has {} corners", loop.size()));
      file.facets.add(std::exchange(loop, {}), {.part = part});
      limit_facets(file.facets.triangles.size());
    }
  }
  if (is_open) lines.refuse("it ends without endsolid, so it is cut short");
  return file;
}

/// Ear clipping, since a polygon need not be convex.
void add_polygon(std::vector<int> outline, int part, Facets& facets) {
  Vec3 normal;
  const auto corners = [&](std::size_t first, std::size_t second, std::size_t third) {
    return Triangle{{outline[first], outline[second], outline[third]}, part};
  };
  for (std::size_t k = 2; k < outline.size(); ++k) {
    normal += area_of(facets.corners(corners(0, k - 1, k)));
  }
  for (std::size_t tip = 0, misses = 0; outline.size() >= 3; tip = (tip + 1) % outline.size()) {
    const std::size_t count = outline.size();
    const Triangle ear = corners((tip + count - 1) % count, tip, (tip + 1) % count);
    const Corners at = facets.corners(ear);
    const auto is_within = [&](int other) {
      const Vec3& point = facets.points[other];
      const auto is_left = [&](int k) {
        return point != at[k] && dot(cross(at[(k + 1) % 3] - at[k], point - at[k]), normal) >= 0;
      };
      return is_left(0) && is_left(1) && is_left(2);
    };
    const bool is_ear = dot(area_of(at), normal) > 0 && std::ranges::none_of(outline, is_within);
    // One that crosses itself has no ears.
    if (!is_ear && count > 3 && ++misses <= count) continue;
    if (is_ear) misses = 0;
    facets.triangles.push_back(ear);
    outline.erase(outline.begin() + static_cast<std::ptrdiff_t>(tip));
  }
}

std::vector<int> read_outline(Lines& lines, std::size_t points) {
  constexpr std::size_t most_corners = 2000;
  std::vector<int> outline;
  for (std::string_view word; !(word = lines.word()).empty() && word[0] != '#';) {
    std::int64_t number = 0;
    const char* end = std::from_chars(word.begin(), word.end(), number).ptr;
    if (number < 0) number += static_cast<std::int64_t>(points) + 1;
    if (number < 1 || std::cmp_greater(number, points) || (end != word.end() && *end != '/')) {
      lines.refuse(fmt::format("a face uses the point '{}', of {}", word.substr(0, 20), points));
    }
    outline.push_back(static_cast<int>(number - 1));
  }
  if (outline.size() < 3 || outline.size() > most_corners) {
    lines.refuse(fmt::format("a face has {} corners", outline.size()));
  }
  return outline;
}

}  // namespace

FacetFile read_stl(std::string_view bytes) {
  const bool is_text = bytes.substr(0, 2 * stl_header).find('\0') == std::string_view::npos;
  if (is_text && lower_case(bytes.substr(0, 1000)).find("solid") == std::string::npos) {
    throw_bad_input(fmt::format("it is text, but not STL. {}", export_cure));
  }
  return checked(is_text ? read_text_stl(bytes) : read_binary_stl(bytes));
}

FacetFile read_obj(std::string_view text) {
  FacetFile file;
  PartList part_named(file);
  int part = part_named("");
  for (Lines lines(text); lines.next();) {
    const std::string_view word = lines.word();
    if (word == "v") file.facets.points.push_back(lines.point());
    if (word == "o" || word == "g") part = part_named(lines.name());
    if (word == "surf") lines.refuse("it has curved surfaces, and only polygons can be read");
    if (word == "f") add_polygon(read_outline(lines, file.facets.points.size()), part, file.facets);
    limit_facets(std::max(file.facets.triangles.size(), file.facets.points.size() / 3));
  }
  return checked(std::move(file));
}

}  // namespace rarefy
