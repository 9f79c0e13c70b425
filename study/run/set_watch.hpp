#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rarefy/study/setup/rungs.hpp"
#include "rarefy/study/survey/velocity_survey.hpp"

namespace rarefy {

/// Finds when one gas has outgrown its automatic velocity set, and chooses the next. The flows here
/// are that gas's own. The calls that take one are collective.
class SetWatch {
 public:
  /// The watches of all gases share the `sizes` that their sets are to have. It and `setup` must
  /// outlive this.
  SetWatch(const Setup& setup, std::size_t gas, SetPlan plan, std::vector<std::size_t>& sizes);

  [[nodiscard]] const SetPlan& plan() const { return plan_; }

  // These four choose another set if they need and can, and then return true.

  /// Before the first step or iteration.
  bool check_start(const Flow& flow);
  /// On the way. A body force will have added `drift` to the velocities by the next check.
  bool check(const Flow& flow, const Vec3& drift = {});
  /// When a steady solve has nearly converged, or has stalled.
  bool check_end(const Flow& flow);
  /// To the next rung of the ladder.
  bool climb(const Flow& flow, const std::string& reason);

  /// Goes on with the present set, whatever `climb` chose.
  void stay();

  [[nodiscard]] int rung() const { return conditions_.rung; }
  /// Whether the set is one that a run only passes through. A checkpoint's may have more angles
  /// than its rung.
  [[nodiscard]] bool is_on_the_way() const {
    return rung() < rungs_.lowest_last && conditions_.angle_factor == 1;
  }
  /// Whether the run may end with it, if the loads have settled.
  [[nodiscard]] bool may_be_last(const Flow& flow) const;

  /// Takes up the set that was chosen and says so. Returns false if there is none.
  bool change(const std::string& position, Observer& observer);

  /// About the last set, other than those of its plan. A run that is not `complete` may be resumed.
  [[nodiscard]] std::vector<std::string> warnings(const SetQuality& result, bool complete) const;

 private:
  [[nodiscard]] bool is_steady() const;
  [[nodiscard]] double margin() const;
  [[nodiscard]] bool is_outgrown(SetQuality quality) const;
  /// Below the usual rung, it is the usual set that must hold the flow.
  [[nodiscard]] ResultSurvey survey(const Flow& flow, const Vec3& drift);
  [[nodiscard]] VelocitySet usual_set(FlowConditions conditions) const;
  bool follow_states(const Flow& flow, const Vec3& drift, int failures_needed);
  /// Takes the choice for the conditions as the next plan, unless it is too large.
  bool propose(const FlowConditions& conditions, std::string reason);
  void expect(std::optional<SetPlan> next);

  const Setup& setup_;
  const GasSetup& gas_;
  std::size_t index_;
  std::vector<std::size_t>& sizes_;
  Rungs rungs_;
  SetPlan plan_;
  std::optional<SetPlan> next_;
  std::string reason_;
  FlowConditions conditions_;  ///< With the states for which the set was last chosen.
  int changes_ = 0;
  int failures_ = 0;         ///< Of the latest checks, in a row.
  double futile_error_ = 0;  ///< The moment error at which no better set was last found.
  std::vector<std::string> warnings_on_the_way_;  ///< Of a transient flow that got no better set.
  std::optional<VelocitySet> usual_;              ///< For those conditions.
};

}  // namespace rarefy
