#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "rarefy/study/run/set_watch.hpp"

namespace rarefy {

/// Keeps automatic velocity sets fit for the flow as it develops, and takes those of a steady run
/// up their ladder until the loads settle. A set that the case gives is left alone. The calls that
/// take a flow are collective.
class Adaptation {
 public:
  /// `setup` must outlive this.
  Adaptation(const Setup& setup, const Plan& plan);
  Adaptation(const Adaptation&) = delete;
  Adaptation& operator=(const Adaptation&) = delete;

  [[nodiscard]] std::vector<SetPlan> sets() const;
  [[nodiscard]] VelocityRules rules() const;
  [[nodiscard]] const Climb& climb() const { return climb_; }
  /// The steps or iterations between checks, when `count` have been taken; zero for no checks.
  [[nodiscard]] int period(std::int64_t count) const;
  [[nodiscard]] bool is_due(std::int64_t count) const {
    return is_automatic_ && count % period(count) == 0;
  }

  // Each of these returns whether any gas has chosen another set. The first two are SetWatch's.

  bool check_start(const Flow& flow);
  bool check(const Flow& flow, const Vec3& drift = {});
  /// When a steady solve has nearly or fully converged.
  bool check_loads(const Flow& flow);
  /// When it has stalled.
  bool check_stall(const Flow& flow);

  /// Whether the loads are still to decide on the sets.
  [[nodiscard]] bool is_climbing() const;
  /// Whether some set is one that a run only passes through.
  [[nodiscard]] bool is_on_the_way(const Flow& flow) const;
  /// Carries the flow over to the sets that were chosen, and says so. No solver may hold the flow.
  void change(Flow& flow, const std::string& position, Observer& observer);

  /// How well each gas's set holds the flow. Adds the `warnings` that their plans do not have. A
  /// run that is not `complete` may be resumed.
  std::vector<SetQuality> review(const Flow& flow, bool complete,
                                 std::vector<std::string>& warnings) const;

  /// Those of a converged flow's loads that its sets cause, as Summary::Results has them, if they
  /// are known. Adds a warning if they are too large.
  std::vector<LoadErrors> errors(const Flow& flow, std::vector<std::string>& warnings) const;

 private:
  /// Keeps the `loads` to compare the next rung's with.
  bool go_up(const Flow& flow, std::vector<PatchLoads> loads, const std::string& reason);
  bool check_states(const Flow& flow);
  [[nodiscard]] std::vector<SetPlan> present_sets(const Flow& flow) const;

  const Setup& setup_;
  Climb climb_;
  bool is_automatic_ = false;
  std::vector<std::size_t> sizes_;
  std::deque<SetWatch> watches_;
};

/// A solution without its cells, which are the costly part. Collective.
Solution measure_loads(const Flow& flow);

/// The gases of which the flow has more than the trace that stands for none. Collective.
std::vector<std::size_t> present_gases(const Flow& flow);

}  // namespace rarefy
