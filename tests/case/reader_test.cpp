#include <gmock/gmock.h>

#include <numbers>
#include <random>

#include "rarefy/core/error.hpp"
#include "rarefy/io/case/case.hpp"

namespace rarefy {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using Overrides = std::vector<std::string>;

const MeshOutline square{2, {"left", "right", "bottom", "top"}};

const std::string channel = R"([mesh]
box = { size = [2, 1], cells = [4, 4] }
[gas]
knudsen = 0.1
[boundary]
left = { type = "periodic", partner = "right" }
bottom = { type = "wall", temperature = 1 }
top = { type = "wall", temperature = 2, velocity = [0.25, 0] }
[solver]
conservative = false
)";

const std::string argon = R"(units = "si"
[mesh.annulus]
inner_radius = 0.15
outer_radius = 1
radial_cells = 4
angular_cells = 8
[gas]
name = "argon"
[velocity]
rule = "atgj"
radial = 2
angular = [8, 12]
lambda = 5
temperature = 546
[boundary.inner]
type = "wall"
temperature = "300 + sin(pi * x) * 10"
angular_velocity = 100
[boundary.outer]
type = "farfield"
number_density = 1e20
mach = [2, 0]
temperature = 273
[[initial.region]]
centre = [0, 0]
radius = 0.5
temperature = 546
[output.line.axis]
from = [-1, 0]
to = [0, 0]
)";
const MeshOutline ring{2, {"inner", "outer"}};

Case read(const std::string& text, const Overrides& sets = {}, const MeshOutline& mesh = square) {
  CaseReading reading = read_case({"case.toml", text, sets}, &mesh);
  reading.faults.throw_if_any();
  return std::move(reading.settings);
}

std::string errors(const std::string& text, const Overrides& sets = {},
                   const MeshOutline& mesh = square) {
  try {
    read(text, sets, mesh);
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string widened(const std::string& ascii, const std::string& before, const std::string& after) {
  std::string wide;
  for (const char c : ascii) wide.append(before).append(1, c).append(after);
  return wide;
}

TEST(CaseReader, GivesTheViscosityOfEachKnudsenDefinition) {
  const double root_pi = std::sqrt(std::numbers::pi);
  EXPECT_DOUBLE_EQ(read(channel).gas.viscosity, 0.1 * root_pi * 15 / (2 * 3.38 * 5.38));
  EXPECT_DOUBLE_EQ(read(channel, {"gas.mean_free_path=hard-sphere"}).gas.viscosity,
                   0.1 * root_pi * 5 / 16);
  EXPECT_DOUBLE_EQ(
      read(channel, {"gas.mean_free_path=equivalent", "reference.length=3"}).gas.viscosity, 0.15);
}

TEST(CaseReader, ReducesAnSiCase) {
  const Case settings =
      read(argon, {"forcing.acceleration=[0, -9.8]", "solver.end_time=1e-3"}, ring);
  const double speed = std::sqrt(2 * 1.380649e-23 / 66.3e-27 * 273);
  EXPECT_DOUBLE_EQ(settings.units.density, 1e20 * 66.3e-27);
  EXPECT_DOUBLE_EQ(settings.gas.viscosity, 2.117e-5 / (1e20 * 66.3e-27 * speed));
  EXPECT_DOUBLE_EQ(settings.acceleration[1], -9.8 / (speed * speed));
  EXPECT_DOUBLE_EQ(settings.solver.end_time.value_or(0), 1e-3 * speed);
  EXPECT_DOUBLE_EQ(std::get<AtgjRule>(settings.rule.value_or(AtgjRule{})).temperature, 2);
  EXPECT_DOUBLE_EQ(settings.state_at(settings.initial, {}).velocity[0], 2 * std::sqrt(5.0 / 6));
  const GasState wall = settings.state_at(settings.boundaries[0].state, {0.5, 0});
  EXPECT_DOUBLE_EQ(wall.temperature, 310.0 / 273);
  EXPECT_DOUBLE_EQ(wall.velocity[1], 50 / speed);
}

TEST(CaseReader, PresetsHaveTheirPublishedDiameters) {
  for (const auto& [name, diameter] : {std::pair{"helium", 2.33e-10},
                                       {"neon", 2.77e-10},
                                       {"argon", 4.17e-10},
                                       {"nitrogen", 4.17e-10},
                                       {"air", 4.19e-10}}) {
    const Case settings = read(argon, {std::string("gas.name=") + name}, ring);
    const double path = 1 / (std::numbers::sqrt2 * std::numbers::pi * diameter * diameter * 1e20);
    EXPECT_NEAR(settings.mean_free_path_of({}) / path, 1, 0.005) << name;
  }
  EXPECT_NEAR(read(argon, {"gas.diameter=1e-10"}, ring).mean_free_path_of({}),
              1 / (std::numbers::sqrt2 * std::numbers::pi), 1e-14);
}

TEST(CaseReader, TheLastRegionWinsAndInheritsTheRest) {
  const Case settings = read(channel + R"([initial]
pressure = 3
[[initial.region]]
lower = [1, 0]
upper = [2, 1]
temperature = 2
[[initial.region]]
centre = [2, 1]
radius = 0.5
density = 7
)");
  const auto density = [&](const Vec3& at) {
    return settings.state_at(settings.initial_recipe(at), at).density;
  };
  EXPECT_EQ(density({0.5, 0.5}), 6);
  EXPECT_EQ(density({1.2, 0.5}), 3);
  EXPECT_EQ(density({1.9, 0.9}), 7);
}

TEST(CaseReader, ReadsFilesAsEditorsSaveThem) {
  const std::string zero(1, '\0');
  std::string capitals = channel;
  for (char& c : capitals) c = static_cast<char>(std::toupper(c));
  for (const std::string& text :
       {"\xEF\xBB\xBF" + channel, "\xFF\xFE" + widened(channel, "", zero),
        "\xFE\xFF" + widened(channel, zero, ""), widened(channel, "", zero),
        widened(channel, "", zero + zero + zero), replaced(channel, "\n", "\r\n"),
        replaced(channel, "\n", "\r"),
        replaced(channel, "\n",
                 " # 20 \xB0"
                 "C, l'air\n"),
        replaced(channel, " ", "\u00A0"), capitals}) {
    const Case settings = read(text);
    EXPECT_EQ(settings.gas.viscosity, read(channel).gas.viscosity);
    EXPECT_EQ(settings.state_at(settings.boundaries[3].state, {}).velocity, Vec3(0.25, 0));
    EXPECT_EQ(settings.boundaries[0].partner, 1);
    EXPECT_FALSE(settings.solver.scheme.conservative);
  }
}

TEST(CaseReader, MatchesPatchNames) {
  const std::string text =
      "mesh.file = 'a.msh'\ngas.knudsen = 1\n[boundary]\nWall.type = 'symmetry'\n"
      "wall.type = 'vacuum'\n[Boundary.ENTR\u00C9E]\ntype = 'outflow'\n";
  const Case settings =
      read(text, {"boundary.\"a.b\".type=symmetry"}, {2, {"wall", "Wall", "entr\u00E9e", "a.b"}});
  EXPECT_EQ(settings.boundaries[0].type, BoundaryType::vacuum);
  EXPECT_EQ(settings.boundaries[1].type, BoundaryType::symmetry);
  EXPECT_EQ(settings.boundaries[2].type, BoundaryType::outflow);
  EXPECT_EQ(settings.boundaries[3].type, BoundaryType::symmetry);
}

TEST(CaseReader, OverridesDisplaceWhatTheyReplace) {
  EXPECT_EQ(read(channel, {"GAS.viscosity=0.25"}).gas.viscosity, 0.25);
  EXPECT_EQ(read(channel, {"boundary.top.type=symmetry"}).boundaries[3].type,
            BoundaryType::symmetry);
  EXPECT_EQ(std::get<MeshFile>(read(channel, {"mesh.file=my mesh#1.msh"}).mesh.source).path,
            "my mesh#1.msh");
  EXPECT_EQ(read(channel, {"solver.max_steps=1e10"}).solver.max_steps, 10'000'000'000);
  EXPECT_THAT(read(argon, {"velocity.rule=auto"}, ring).warnings, testing::IsEmpty());
  EXPECT_THAT(read(argon, {"velocity.points=8"}, ring).warnings,
              testing::ElementsAre(HasSubstr("no effect")));
}

TEST(CaseReader, ReportsAllErrorsTogether) {
  std::string text = replaced(channel, "knudsen = 0.1", "knudsen = 0,1\nomgea = 0.5");
  text = replaced(replaced(text, "bottom", "botom"), "temperature = 2", "temperature = -2");
  EXPECT_THAT(
      errors(text + "cfl = 5.0d-1\n", {"solver.mode=stedy"}),
      AllOf(HasSubstr("7 errors"), HasSubstr("case.toml:4: `knudsen = 0,1`"),
            HasSubstr("decimal comma"), HasSubstr("Fortran"),
            HasSubstr("case.toml:5: gas.omgea = 0.5: unknown key. Did you mean omega?"),
            HasSubstr(
                "case.toml:8: [boundary.botom]: the mesh has no such patch. Did you mean bottom?"),
            HasSubstr("patch \"bottom\" has no condition"),
            HasSubstr("case.toml:9: boundary.top.temperature = -2: must be"),
            HasSubstr("--set: solver.mode = \"stedy\""), Not(HasSubstr("missing"))));
}

TEST(CaseReader, NamesTheCureOfEachMistake) {
  for (const auto& [set, cure] : std::vector<std::pair<std::string, std::string>>{
           {"boundary.top={type='pressure', pressure=0, temperature=1}", "\"vacuum\""},
           {"boundary.top={type='symmetry', temperature=1}", "takes none"},
           {"boundary.top.velocity=[0,25, 0]", "decimal comma"},
           {"boundary.top.temperature='1 + s'", "not a formula"},
           {"boundary.top.temperature='x = 1 ? 1 : 2'", "=="},
           {"boundary.left.partner=top", "another type"},
           {"boundary.left={type='periodic'}", "partner is missing"},
           {"gas.knudsen=1,5", "decimal comma"},
           {"gas.knudsen=1.0D-3", "Fortran"},
           {"gas.knudsen=nan", "must be"},
           {"gas.knudsen=x", "position"},
           {"gas.name=argon", "units = \"si\""},
           {"gas.cfl=1", "[solver]"},
           {"gas=3", "must be a table"},
           {"gas.knudsen", "table.key=value"},
           {"mesh.box.cells=[4.5, 4]", "whole number"},
           {"solver.mode=transient", "end_time is missing"},
           {"velocity.radial=8", "which rule"},
           {"velocity={rule='half-range-hermite', points=7}", "even"}}) {
    EXPECT_THAT(errors(channel, {set}), HasSubstr(cure)) << set;
  }
  EXPECT_THAT(errors(argon, {"gas.knudsen=1"}, ring), HasSubstr("reference.length"));
  EXPECT_THAT(errors(channel + "CONSERVATIVE = true"), HasSubstr("also set on line 10"));
  EXPECT_THAT(errors(channel + "mode = 'r\xE9'"), HasSubstr("case.toml:11: a character outside"));
}

TEST(CaseReader, RefusesWhatPassesItsLimits) {
  EXPECT_THAT(errors(std::string(2'000'000, '#')), HasSubstr("1 MiB"));
  EXPECT_THAT(errors("a = " + std::string(100'000, '[')), HasSubstr("nested"));
  EXPECT_THAT(errors(widened(std::string(100'000, 'a'), "", ".") + "a = 1"), HasSubstr("nested"));
  EXPECT_THAT(errors(channel, {"gas.knudsen=" + std::string(5000, '(')}),
              HasSubstr("1,000 characters"));
}

/// Most telling under the sanitizers. RAREFY_FUZZ_ROUNDS makes it longer.
TEST(CaseReader, FuzzedTextIsRefusedOrSound) {
  const std::vector<std::string> pieces{
      "[",  "]",  "[[", "{", "}",      "=",    ".",     ",",   "\"", "'",  "'''", "\"\"\"",
      "\\", "\n", "#",  "-", "+",      "0",    "1e999", "inf", "0x", "_",  ":",   "1979-05-27",
      "T",  "x",  "(",  "?", "\u00E9", "\xFF", "true",  "[]",  "{}", "\t", " "};
  const char* rounds = std::getenv("RAREFY_FUZZ_ROUNDS");
  std::mt19937 random(1);
  int accepted = 0;
  for (int round = 0; round < (rounds != nullptr ? std::atoi(rounds) : 3000); ++round) {
    std::string text = round % 2 == 0 ? channel : argon;
    for (auto edits = 1 + random() % 4; edits > 0; --edits) {
      const std::size_t at = random() % text.size();
      const std::string copy = text.substr(random() % text.size(), random() % 30);
      const std::size_t cut = random() % 4;
      text.replace(at, cut, random() % 4 == 0 ? copy : pieces[random() % pieces.size()]);
    }
    const MeshOutline& mesh = round % 2 == 0 ? square : ring;
    read_case({"case.toml", text, {text.substr(random() % text.size(), 25)}});
    const CaseReading reading = read_case({"case.toml", text, {}}, &mesh);
    if (reading.faults.size() > 0) continue;
    ++accepted;
    ASSERT_EQ(reading.settings.boundaries.size(), mesh.patches.size()) << text;
    ASSERT_TRUE(reading.mesh_is_valid && reading.settings.gas.viscosity > 0) << text;
  }
  EXPECT_GT(accepted, 10);
}

}  // namespace
}  // namespace rarefy
