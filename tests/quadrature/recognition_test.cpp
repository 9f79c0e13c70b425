#include "rarefy/quadrature/choice/recognition.hpp"

#include <gtest/gtest.h>

#include "sets.hpp"

namespace rarefy {
namespace {

TEST(Recognition, FindsARuleThatGivesTheSet) {
  AtgjRule uneven = atgj(5, 8, 0.95);
  uneven.angular = {8, 20, 36, 20, 12};
  uneven.alpha = 10.8;
  uneven.temperature = 27;
  AtgjRule turned = uneven;
  turned.theta0 = 0.3;
  turned.centre = {4.1, -0.7};
  for (const int dimension : {2, 3}) {
    for (const VelocityRule& rule :
         std::vector<VelocityRule>{uneven, turned, atgj(8, 45, 5), atgj(8, 16, 500), atgj(80, 8, 3),
                                   HalfRangeHermiteRule{8, 1.3}, NewtonCotesRule{9, 3.5}}) {
      const VelocitySet set = make_velocity_set(rule, dimension);
      const std::optional<VelocityRule> found = recognise_rule(set);
      ASSERT_TRUE(found) << dimension << to_toml(rule, dimension);
      EXPECT_EQ(found->index(), rule.index());
      EXPECT_LT(norm(make_velocity_set(*found, dimension).nodes.back() - set.nodes.back()), 1e-6);
    }
  }
  VelocitySet altered = make_velocity_set(uneven, 2);
  altered.weights[7] *= 1.01;
  EXPECT_FALSE(recognise_rule(altered));
}

}  // namespace
}  // namespace rarefy
