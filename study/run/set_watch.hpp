#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rarefy/study/setup/plan.hpp"
#include "rarefy/study/survey/ray_effects.hpp"

namespace rarefy {

/// Finds when one gas has outgrown its automatic velocity set, and chooses the next. The flows here
/// are that gas's own. The calls that take one are collective.
class SetWatch {
 public:
  /// The watches of all gases share the `sizes` that their sets are to have. It and `setup` must
  /// outlive this.
  SetWatch(const Setup& setup, std::size_t gas, SetPlan plan, std::vector<std::size_t>& sizes);

  [[nodiscard]] const SetPlan& plan() const { return plan_; }

  // These three choose another set if the flow needs one, and then return true.

  /// Before the first step or iteration.
  bool check_start(const Flow& flow);
  /// On the way. A body force will have added `drift` to the velocities by the next check.
  bool check(const Flow& flow, const Vec3& drift = {});
  /// Whether a steady solve's loads will decide if the set gets more angles.
  [[nodiscard]] bool may_need_angles() const;
  /// When a steady solve has nearly converged, or has stalled. It takes the `whole` flow.
  bool check_end(const Flow& whole, bool has_converged);

  /// Takes up the set that was chosen and says so. Returns false if there is none.
  bool change(const std::string& position, Observer& observer);

  /// About the last set, other than those of its plan. A run that is not `complete` may be resumed.
  [[nodiscard]] std::vector<std::string> warnings(const SetQuality& result, bool complete) const;

 private:
  [[nodiscard]] bool is_steady() const;
  [[nodiscard]] double margin() const;
  [[nodiscard]] bool is_outgrown(SetQuality quality) const;
  [[nodiscard]] bool has_doubtful_loads() const;
  bool follow_states(const Flow& flow, const Vec3& drift, int failures_needed);
  bool follow_rays(const Flow& whole);
  /// Takes the choice for the conditions as the next plan, unless it is too large.
  bool propose(const FlowConditions& conditions, std::string reason);
  void expect(std::optional<SetPlan> next);

  const Setup& setup_;
  const GasSetup& gas_;
  std::size_t index_;
  std::vector<std::size_t>& sizes_;
  SetPlan plan_;
  std::optional<SetPlan> next_;
  std::string reason_;
  FlowConditions conditions_;  ///< With the states for which the set was last chosen.
  int changes_ = 0;
  int failures_ = 0;         ///< Of the latest checks, in a row.
  double futile_error_ = 0;  ///< The moment error at which no better set was last found.
  std::vector<std::string> warnings_on_the_way_;  ///< Of a transient flow that got no better set.
  std::vector<PatchLoads> loads_with_fewer_angles_;
  LoadShift last_shift_;
};

}  // namespace rarefy
