#include "rarefy/io/drawing/kept_drawing.hpp"

#include <fmt/format.h>

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>

#include "rarefy/core/error.hpp"
#include "rarefy/io/cgns/units.hpp"
#include "rarefy/io/staged_file.hpp"

namespace rarefy {
namespace {

using Json = nlohmann::json;

constexpr const char* record_name = "drawing.json";

Json json_of(const FacetFile& file) {
  Json json{{"turn", file.turn}};
  std::map<std::array<double, 3>, std::size_t> numbers;
  for (const Triangle& triangle : file.facets.triangles) {
    Json& row = json["triangles"].emplace_back();
    for (const Vec3& point : file.facets.corners(triangle)) {
      const auto [found, is_new] = numbers.emplace(point.components, numbers.size());
      if (is_new) json["points"].push_back(point.components);
      row.push_back(found->second);
    }
    row.push_back(triangle.part);
  }
  for (const FacetFile::Part& part : file.parts) {
    json["parts"].push_back({{"name", part.name}, {"interface", part.is_interface}});
  }
  return json;
}

FacetFile facets_in(const Json& json) {
  FacetFile file{{}, {}, json.at("turn")};
  for (const Json& part : json.at("parts"))
    file.parts.push_back({part.at("name"), part.at("interface")});
  for (const Json& row : json.at("triangles")) {
    Corners at;
    for (std::size_t k = 0; k < 3; ++k) {
      json.at("points").at(row.at(k).get<std::size_t>()).get_to(at[k].components);
    }
    const Json& part = json.at("parts").at(row.at(3).get<std::size_t>());
    file.facets.add(at, {.part = static_cast<int>(&part - &json.at("parts").at(0))});
  }
  return file;
}

}  // namespace

KeptDrawing read_kept_drawing(const std::filesystem::path& folder) {
  std::error_code ignored;
  if (folder.empty() || !std::filesystem::is_regular_file(folder / record_name, ignored)) return {};
  try {
    const Json json = Json::parse(std::ifstream(folder / record_name));
    if (json.at("version") != 1) return {};
    KeptDrawing kept{json.at("model"), std::nullopt, json.at("shape"), json.at("mesh")};
    if (json.contains("facets")) kept.tessellation = facets_in(json["facets"]);
    if (!std::filesystem::exists(folder / kept_mesh_name, ignored))
      kept.shape_key = kept.mesh_key = "";
    return kept;
  } catch (const Json::exception&) {
    return {};
  }
}

void require_no_other_mesh(const std::filesystem::path& folder) {
  std::error_code ignored;
  if (folder.empty() || !std::filesystem::exists(folder / kept_mesh_name, ignored) ||
      std::filesystem::exists(folder / record_name, ignored)) {
    return;
  }
  throw_bad_input(fmt::format("its mesh would replace {}. Move that, or choose another --output.",
                              (folder / kept_mesh_name).string()));
}

void keep_drawing(const std::filesystem::path& folder, const KeptDrawing& kept, const Mesh& mesh,
                  bool in_metres) {
  using enum cgns::Declaration::Kind;
  const auto write_record = [&](const std::string& shape_key, const std::string& mesh_key) {
    Json json{{"version", 1}, {"model", kept.model_key}, {"shape", shape_key}, {"mesh", mesh_key}};
    if (kept.tessellation) json["facets"] = json_of(*kept.tessellation);
    replace_file(folder / record_name, json.dump(-1, ' ', false, Json::error_handler_t::replace));
  };
  const KeptDrawing earlier = read_kept_drawing(folder);
  if (kept.is_from_folder && earlier.mesh_key == kept.mesh_key) return;

  // A crash must not leave the record of one mesh beside another.
  write_record("", "");
  if (mesh.is_bare) {
    if (!earlier.mesh_key.empty()) std::filesystem::remove(folder / kept_mesh_name);
    return;
  }
  cgns::write_file(folder / kept_mesh_name, mesh, {}, {in_metres ? si : reduced});
  write_record(kept.shape_key, kept.mesh_key);
}

std::string digest_of(std::string_view bytes) {
  // Fowler, Noll and Vo's hash.
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return fmt::format("{:016x}", hash);
}

}  // namespace rarefy
