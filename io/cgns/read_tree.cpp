#include <cgns_io.h>
#include <cgnslib.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <set>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/io/cgns/isolation.hpp"
#include "rarefy/io/cgns/node.hpp"
#include "rarefy/mesh/size_limit.hpp"

// The library's side packs the nodes into bytes, each as its name, label, type, dimensions, data
// and children, and an empty name after the last child. The caller's side unpacks them.

namespace rarefy::cgns {
namespace {

/// The parts of the tree that describe a mesh. There is no cycle here, so links cannot make one.
bool is_wanted(std::string_view parent, std::string_view child) {
  static const std::set<std::pair<std::string_view, std::string_view>> wanted{
      {"", "CGNSLibraryVersion_t"},
      {"", "CGNSBase_t"},
      {"CGNSBase_t", "Zone_t"},
      {"CGNSBase_t", "Family_t"},
      {"Family_t", "FamilyName_t"},
      {"Family_t", "FamilyBC_t"},
      {"Zone_t", "ZoneType_t"},
      {"Zone_t", "GridCoordinates_t"},
      {"Zone_t", "Elements_t"},
      {"Zone_t", "ZoneBC_t"},
      {"Zone_t", "ZoneGridConnectivity_t"},
      {"GridCoordinates_t", "DataArray_t"},
      {"GridCoordinates_t", "Rind_t"},
      {"Elements_t", "IndexRange_t"},
      {"Elements_t", "DataArray_t"},
      {"Elements_t", "Rind_t"},
      {"DataArray_t", "DataConversion_t"},
      {"ZoneBC_t", "BC_t"},
      {"BC_t", "FamilyName_t"},
      {"BC_t", "Descriptor_t"},
      {"ZoneGridConnectivity_t", "GridConnectivity_t"},
      {"ZoneGridConnectivity_t", "GridConnectivity1to1_t"},
      {"GridConnectivityProperty_t", "Periodic_t"},
      {"Periodic_t", "DataArray_t"}};
  if (wanted.contains({parent, child})) return true;
  if (child == "DataClass_t" || child == "DimensionalUnits_t") {
    return parent == "CGNSBase_t" || parent == "Zone_t" || parent == "GridCoordinates_t" ||
           parent == "DataArray_t";
  }
  const bool lists_places =
      parent == "BC_t" || parent == "GridConnectivity_t" || parent == "GridConnectivity1to1_t";
  return lists_places && (child == "IndexRange_t" || child == "IndexArray_t" ||
                          child == "GridLocation_t" || child == "GridConnectivityProperty_t");
}

std::size_t item_size(std::string_view type) {
  if (type == "C1") return 1;
  if (type == "I4" || type == "U4" || type == "R4") return 4;
  return type == "I8" || type == "U8" || type == "R8" ? 8 : 0;
}

class Packer {
 public:
  Packer(const std::filesystem::path& file, Allowance allowance)
      : allowance_(allowance),
        // Leaves room for HDF5's compression.
        budget_(std::min(200 * static_cast<double>(file_size(file)), machine_memory())) {
    allow(0);
    check(cgio_open_file(file.c_str(), CGIO_MODE_READ, CGIO_FILE_NONE, &file_), "its header");
  }
  Packer(const Packer&) = delete;
  Packer& operator=(const Packer&) = delete;
  ~Packer() { cgio_close_file(file_); }

  std::string pack() {
    double root = 0;
    check(cgio_get_root_id(file_, &root), "its root");
    pack_children(root, "", "");
    return std::move(packed_);
  }

 private:
  using Text = std::array<char, CGIO_MAX_ERROR_LENGTH + 1>;

  static void check(int status, std::string_view what) {
    if (status == CGIO_ERR_NONE) return;
    Text message{};
    cgio_error_message(message.data());
    throw_corrupt(fmt::format("the CGNS library cannot read {} ({})", what, message.data()));
  }

  void allow(double bytes) const {
    const double held = static_cast<double>(packed_.size()) + bytes;
    allowance_.renew(3e8 + 3 * held, 3 + held / 1e7);
  }

  void put_size(std::uint64_t size) {
    std::array<char, sizeof size> raw{};
    std::memcpy(raw.data(), &size, sizeof size);
    packed_.append(raw.data(), raw.size());
  }

  void put_text(std::string_view text) {
    put_size(text.size());
    packed_ += text;
  }

  void refuse_if_link(double node, const std::string& path) const {
    int length = 0;
    if (cgio_is_link(file_, node, &length) != CGIO_ERR_NONE || length <= 0) return;
    std::string target(length + CGIO_MAX_FILE_LENGTH + CGIO_MAX_LINK_LENGTH, '\0');
    std::string target_node = target;
    if (cgio_get_link(file_, node, target.data(), target_node.data()) != CGIO_ERR_NONE) return;
    target.resize(target.find('\0'));
    target_node.resize(target_node.find('\0'));
    if (target.empty()) return;
    throw_bad_input(fmt::format(
        "node '{}' is a link to '{}' in the file '{}', which is missing, unreadable or lacks that "
        "node. Copy that file along with this one, or export the mesh as a single file",
        path, target_node, target));
  }

  int read_data(double node, [[maybe_unused]] const char* type, char* bytes) const {
    // Version 3.4 has the newer call too, but refuses it for ADF.
#if CGNS_VERSION >= 4100
    return cgio_read_all_data_type(file_, node, type, bytes);
#else
    return cgio_read_all_data(file_, node, bytes);
#endif
  }

  void pack_children(double parent, std::string_view parent_label, const std::string& path) {
    const std::string what = fmt::format("the nodes in '{}/'", path);
    int count = 0;
    check(cgio_number_children(file_, parent, &count), what);
    std::vector<double> children(std::max(count, 0));
    if (count > 0) check(cgio_children_ids(file_, parent, 1, count, &count, children.data()), what);
    for (const double child : children) {
      Text name{};
      Text label{};
      check(cgio_get_name(file_, child, name.data()), what);
      const std::string child_path = path + "/" + name.data();
      const int status = cgio_get_label(file_, child, label.data());
      // A lost link has no label, but solutions are often kept apart and are not needed.
      if (status != CGIO_ERR_NONE && std::string_view(name.data()).starts_with("FlowSolution")) {
        continue;
      }
      if (status != CGIO_ERR_NONE) refuse_if_link(child, child_path);
      check(status, fmt::format("node '{}'", child_path));
      const std::string_view kind = label.data();
      const bool is_spare =
          (kind == "CGNSBase_t" && has_zone_) ||
          (kind == "GridCoordinates_t" && !child_path.ends_with("/GridCoordinates"));
      if (name[0] != '\0' && is_wanted(parent_label, kind) && !is_spare) {
        has_zone_ = has_zone_ || kind == "Zone_t";
        put_text(name.data());
        put_text(kind);
        pack_data(child, fmt::format("node '{}'", child_path));
        pack_children(child, kind, child_path);
      }
      cgio_release_id(file_, child);
    }
    put_text("");
  }

  void pack_data(double node, const std::string& what) {
    int link_length = 0;
    check(cgio_is_link(file_, node, &link_length), what);
    if (link_length > 0) budget_ = machine_memory();  // The data may be in another file.
    Text type{};
    int rank = 0;
    std::array<cgsize_t, CGIO_MAX_DIMENSIONS> dimensions{};
    check(cgio_get_data_type(file_, node, type.data()), what);
    check(cgio_get_dimensions(file_, node, &rank, dimensions.data()), what);
    put_text(type.data());
    put_size(rank);
    double bytes = rank > 0 ? static_cast<double>(item_size(type.data())) : 0;
    for (int axis = 0; axis < rank; ++axis) {
      put_size(dimensions.at(axis));
      bytes *= std::abs(static_cast<double>(dimensions.at(axis)));
    }
    if (static_cast<double>(packed_.size()) + bytes > budget_) {
      throw_corrupt(fmt::format("{} claims {:.3g} GB, more than the file or the memory can hold",
                                what, bytes / 1e9));
    }
    allow(bytes);
    const auto size = static_cast<std::size_t>(bytes);
    put_size(size);
    packed_.resize(packed_.size() + size);
    if (size > 0) check(read_data(node, type.data(), &packed_[packed_.size() - size]), what);
  }

  Allowance allowance_;
  double budget_;
  int file_ = 0;
  bool has_zone_ = false;
  std::string packed_;
};

constexpr const char* damaged = "its structure is too damaged for the CGNS library to read";

/// Checks every size, since the library may have overrun a buffer without dying.
class Unpacker {
 public:
  explicit Unpacker(std::string_view packed) : rest_(packed) {}

  void unpack_children(Node& parent) {
    for (std::string name = text(); !name.empty(); name = text()) {
      Node& node = parent.add({std::move(name), text(), text()});
      for (std::uint64_t rank = size(); rank > 0; --rank) {
        node.dimensions.push_back(static_cast<int>(size()));
      }
      node.bytes = text();
      unpack_children(node);
    }
  }

 private:
  std::string_view take(std::uint64_t count) {
    if (count > rest_.size()) throw_corrupt(damaged);
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }
  std::uint64_t size() {
    std::uint64_t value = 0;
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }
  std::string text() { return std::string(take(size())); }

  std::string_view rest_;
};

}  // namespace

Node read_tree(const std::filesystem::path& file) {
  const auto packed = run_isolated(
      [](const std::string& name, Allowance allowance) { return Packer(name, allowance).pack(); },
      file);
  if (!packed) throw_corrupt(damaged);
  Node root;
  Unpacker(*packed).unpack_children(root);
  return root;
}

}  // namespace rarefy::cgns
