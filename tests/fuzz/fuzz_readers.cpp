// Feeds damaged input to the readers. Each must give a sound result or a bad-input Error; anything
// else, or a report from a sanitizer, ends the run. Usage: fuzz_readers ROUNDS SEED FOLDER, where
// the folder holds files to start from.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <fstream>
#include <functional>
#include <iterator>
#include <random>

#include "../mesh/cgns_samples.hpp"
#include "rarefy/core/error.hpp"
#include "rarefy/io/case/case.hpp"
#include "rarefy/io/cgns/zone.hpp"
#include "rarefy/io/drawing/surface.hpp"
#include "rarefy/io/mesh_file.hpp"
#include "rarefy/io/mesh_import.hpp"

namespace rarefy {
namespace {

namespace fs = std::filesystem;

class Mutator {
 public:
  explicit Mutator(unsigned seed) : engine_(seed) {}

  std::size_t below(std::size_t limit) { return engine_() % std::max<std::size_t>(limit, 1); }

  template <class List>
  auto& any_of(List& list) {
    return list[below(list.size())];
  }

  void damage(std::string& bytes) {
    if (bytes.empty()) return;
    const std::size_t at = below(bytes.size());
    switch (below(8)) {
      case 0:
        bytes.erase(at, below(2) == 0 ? below(20) : bytes.size());
        break;
      case 1:
        bytes.insert(at, bytes.substr(below(bytes.size()), below(60)));
        break;
      case 2:
        bytes[at] = static_cast<char>(engine_());
        break;
      case 3:
        overwrite(bytes, at, static_cast<std::int32_t>(odd_integer()));
        break;
      default:
        replace_word(bytes, at);
    }
  }

  void damage(cgns::Node& root) {
    std::vector<cgns::Node*> nodes{&root};
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      for (cgns::Node& child : nodes[i]->children) nodes.push_back(&child);
    }
    cgns::Node& node = *any_of(nodes);
    const cgns::Node other = *any_of(nodes);
    switch (below(10)) {
      case 0:
        node = other;
        break;
      case 1:
        node.add(other);
        break;
      case 2:
        node = {node.name, node.label, other.type, other.dimensions, other.bytes, node.children};
        break;
      case 3:
        node.bytes.resize(below(node.bytes.size() + 9));
        break;
      default:
        change_value(node);
    }
  }

 private:
  std::int64_t odd_integer() {
    constexpr std::array<std::int64_t, 7> extremes{0,         -1,        INT32_MAX, INT32_MIN,
                                                   INT64_MAX, INT64_MIN, 100000000};
    return below(4) == 0 ? any_of(extremes) : static_cast<std::int64_t>(below(1U << below(6)));
  }

  template <class T>
  void overwrite(std::string& bytes, std::size_t at, T value) {
    if (at + sizeof value <= bytes.size()) std::memcpy(&bytes[at], &value, sizeof value);
  }

  void change_value(cgns::Node& node) {
    constexpr std::array<double, 9> reals{0, 1, -1, 0.5, 1e-160, 1e100, 1e308, INFINITY, NAN};
    const std::size_t at = below(node.bytes.size());
    if (node.type == "I4") overwrite(node.bytes, at / 4 * 4, static_cast<int>(odd_integer()));
    if (node.type == "I8") overwrite(node.bytes, at / 8 * 8, odd_integer());
    if (node.type == "R8") overwrite(node.bytes, at / 8 * 8, any_of(reals));
    if (node.type == "C1" || node.type == "R4") damage(node.bytes);
  }

  void replace_word(std::string& text, std::size_t at) {
    constexpr std::array words{"nan", "inf", "1e308", "-1e-320", "0.5", "1,5",  "1.0d-3", "",
                               "[]",  "{}",  "[[1]]", "\"\"",    "\"",  "true", "\"x^\"", "\xff"};
    const std::size_t start = text.find_last_of(" \n[", at) + 1;
    const std::size_t length =
        std::min<std::size_t>(text.find_first_of(" \n,]", start) - start, 24);
    text.replace(start, length, below(3) == 0 ? any_of(words) : std::to_string(odd_integer()));
  }

  std::mt19937 engine_;
};

void require_sound(const Mesh& mesh) {
  const bool cells_are_sound = std::ranges::all_of(mesh.cells, [](const Cell& cell) {
    return cell.volume > 0 && std::isfinite(cell.volume + norm(cell.centre));
  });
  const bool faces_are_sound = std::ranges::all_of(mesh.faces, [](const Face& face) {
    return face.area > 0 && std::isfinite(norm(face.normal) + norm(face.centre)) &&
           face.is_boundary() == (face.patch != no_patch);
  });
  if (!cells_are_sound || !faces_are_sound) throw std::logic_error("an unsound mesh was accepted");
}

void fuzz(const char* what, int rounds, const std::function<void()>& attempt) {
  int refused = 0;
  for (int round = 0; round < rounds; ++round) {
    try {
      attempt();
    } catch (const Error& error) {
      if (error.failure() != Failure::bad_input) throw;
      ++refused;
    }
  }
  fmt::print("{}: {} read, {} refused\n", what, rounds - refused, refused);
  std::fflush(stdout);
  if (refused == 0 || refused == rounds) throw std::logic_error("the run tested one path only");
}

std::string contents_of(const fs::path& file) {
  std::ifstream in(file, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), std::istreambuf_iterator<char>()};
}

std::vector<std::string> contents_of(const fs::path& folder, std::string_view extension) {
  std::vector<std::string> contents;
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (entry.path().extension() == extension) contents.push_back(contents_of(entry.path()));
  }
  if (contents.empty()) throw std::logic_error(fmt::format("there is no {} file", extension));
  std::ranges::sort(contents);
  return contents;
}

void read_whole_case(const fs::path& file) {
  const CaseText text{file.string(), contents_of(file), {}};
  const MeshOutline outline{2, {"left", "right", "bottom", "top"}};
  read_case(text);
  read_case(text, &outline).faults.throw_if_any();
}

void fuzz_readers(int rounds, unsigned seed, const fs::path& folder) {
  Mutator mutator(seed);
  const std::vector<CgnsSample> samples = cgns_samples();
  fuzz("CGNS trees", rounds, [&] {
    cgns::Node root = mutator.any_of(samples).root;
    for (std::size_t more = mutator.below(3); more < 3; ++more) mutator.damage(root);
    cgns::CoordinateUnits units;
    require_sound(finish_mesh(cgns::read_elements(root, units)));
  });

  // The input that ends a run stays in the folder.
  const auto write_damaged = [&](const std::vector<std::string>& originals) {
    fs::path input = folder / "last-input";
    std::string bytes = mutator.any_of(originals);
    for (std::size_t more = mutator.below(2); more < 2; ++more) mutator.damage(bytes);
    std::ofstream(input, std::ios::binary) << bytes;
    return input;
  };
  const auto gmsh_files = contents_of(folder, ".msh");
  const MeshRequest request{.bounded_names = {"gate", "wall"}};
  fuzz("Gmsh files", rounds,
       [&] { require_sound(import_mesh(write_damaged(gmsh_files), request).mesh); });

  for (const char* ending : {".stl", ".obj"}) {
    const auto drawings = contents_of(folder, ending);
    fuzz(ending, rounds / 3, [&] {
      const std::string bytes = contents_of(write_damaged(drawings));
      MendedDrawing drawing(ending[1] == 's' ? read_stl(bytes) : read_obj(bytes), 1, {"lid"});
      const Facets wetted = drawing.wet({.path = "", .has_gas_outside = mutator.below(2) == 0});
      for (const Triangle& side : wetted.triangles) {
        if (!std::isfinite(norm(normal_of(wetted.corners(side)))))
          throw std::logic_error("an unsound facet was accepted");
      }
    });
  }

  const auto case_files = contents_of(folder, ".toml");
  fuzz("case files", rounds / 2, [&] { read_whole_case(write_damaged(case_files)); });

  for (std::size_t i = 0; i < samples.size(); i += 3) {
    cgns::write_tree(folder / fmt::format("{}.cgns", i), samples[i].root,
                     i % 2 == 0 ? cgns::Container::hdf5 : cgns::Container::adf);
  }
  const auto cgns_files = contents_of(folder, ".cgns");
  fuzz("CGNS files", rounds / 20, [&] { require_sound(read_mesh(write_damaged(cgns_files))); });
}

}  // namespace
}  // namespace rarefy

int main(int count, char** values) {
  if (count != 4) return 2;
  rarefy::fuzz_readers(std::stoi(values[1]), std::stoul(values[2]), values[3]);
}
