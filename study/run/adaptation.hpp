#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "rarefy/study/run/set_watch.hpp"

namespace rarefy {

/// Keeps automatic velocity sets fit for the flow as it develops; a set that the case gives is left
/// alone. The calls that take a flow are collective.
class Adaptation {
 public:
  /// `setup` must outlive this.
  Adaptation(const Setup& setup, const Plan& plan);
  Adaptation(const Adaptation&) = delete;
  Adaptation& operator=(const Adaptation&) = delete;

  [[nodiscard]] std::vector<SetPlan> sets() const;
  [[nodiscard]] VelocityRules rules() const;
  /// The steps or iterations between checks, when `count` have been taken; zero for no checks.
  [[nodiscard]] int period(std::int64_t count) const;
  [[nodiscard]] bool is_due(std::int64_t count) const {
    return is_automatic_ && count % period(count) == 0;
  }

  // These are those of SetWatch, for all gases. Each returns whether any has chosen another set.

  bool check_start(const Flow& flow);
  bool check(const Flow& flow, const Vec3& drift = {});
  bool check_end(const Flow& flow, bool has_converged);

  [[nodiscard]] bool may_need_angles() const;
  /// Carries the flow over to the sets that were chosen, and says so. No solver may hold the flow.
  void change(Flow& flow, const std::string& position, Observer& observer);

  /// How well each gas's set holds the flow. Adds the `warnings` that their plans do not have. A
  /// run that is not `complete` may be resumed.
  std::vector<SetQuality> review(const Flow& flow, bool complete,
                                 std::vector<std::string>& warnings) const;

 private:
  const Setup& setup_;
  bool is_automatic_ = false;
  std::vector<std::size_t> sizes_;
  std::deque<SetWatch> watches_;
};

/// The gases of which the flow has more than the trace that stands for none. Collective.
std::vector<std::size_t> present_gases(const Flow& flow);

}  // namespace rarefy
