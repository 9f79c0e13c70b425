#include <gtest/gtest.h>

#include "rarefy/io/results/line_sampler.hpp"
#include "rarefy/io/results/tables.hpp"

namespace rarefy {
namespace {

using Profile = double (*)(const Vec3&);

std::vector<Sample> sample_density(const Mesh& mesh, const SampledLine& line, Profile density) {
  const Subdomain subdomain = distribute(&mesh, Communicator());
  std::vector<CellFields> fields(subdomain.owned_cell_count);
  for (std::size_t cell = 0; cell < fields.size(); ++cell) {
    fields[cell].state.density = density(subdomain.cells[cell].centre);
  }
  return LineSampler(subdomain, line).sample(with_halo(subdomain, fields));
}

double linear(const Vec3& at) {
  return 5 + dot(at, {1, -2, 3});
}

TEST(LineSampler, IsExactForALinearFieldOnDistortedMeshes) {
  for (const int dimension : {2, 3}) {
    for (const auto pattern : {CellPattern::whole, CellPattern::simplices, CellPattern::mixed}) {
      const Mesh mesh =
          make_box({.dimension = dimension, .cells = {5, 5, 5}, .style = {pattern, 0.3}});
      const SampledLine diagonal{"", {}, {1, 1, dimension - 2.0}, 401, ""};
      const std::vector<Sample> samples = sample_density(mesh, diagonal, linear);
      ASSERT_EQ(samples.size(), 401);
      for (const Sample& sample : samples) {
        EXPECT_NEAR(sample.fields.state.density, linear(sample.position), 1e-12);
      }
    }
  }
}

TEST(LineSampler, ConvergesAtSecondOrder) {
  const Profile wave = [](const Vec3& at) { return 2 + std::sin(3 * at[0] + 2 * at[1]); };
  const auto error = [wave](int cells) {
    const Mesh mesh = make_box({.cells = {cells, cells, 1}, .style = {CellPattern::simplices}});
    double sum = 0;
    for (const Sample& sample : sample_density(mesh, {"", {0, 0.1}, {1, 0.83}, 500, ""}, wave)) {
      sum += std::pow(sample.fields.state.density - wave(sample.position), 2);
    }
    return std::sqrt(sum);
  };
  EXPECT_GT(std::log2(error(10) / error(20)), 1.8);
}

TEST(LineSampler, LeavesOutPointsBeyondTheGas) {
  const GridAxis axis{0, {{.end = 1, .cells = 4}}};
  const Mesh mesh =
      make_grid({.axes = {axis, axis}, .holes = {{{0.25, 0.25}, {0.75, 0.75}, "body"}}});
  std::vector<int> kept;
  for (const Sample& sample :
       sample_density(mesh, {"", {-0.25, 0.5}, {1.25, 0.5}, 7, ""}, linear)) {
    kept.push_back(sample.index);
  }
  EXPECT_EQ(kept, (std::vector{1, 2, 4, 5}));
}

TEST(SafeNames, AreHarmlessAndDistinct) {
  const std::vector<std::string> names{"hot-wall", "../a",  "=1+1",        "-x", "a b",
                                       "A/B",      "a_b_2", "entr\u00E9e", ""};
  const std::vector<std::string> safe{"hot-wall", "___a",    "_1_1",   "_x", "a_b",
                                      "A_B_2",    "a_b_2_2", "entr_e", "_"};
  EXPECT_EQ(safe_names(names), safe);
}

}  // namespace
}  // namespace rarefy
