#pragma once

#include "rarefy/study/job.hpp"
#include "rarefy/study/observer.hpp"
#include "rarefy/study/status.hpp"

namespace rarefy {

/// Takes one case from its file, or from the folder's checkpoint, to its results. Collective.
Status run_job(const Job& job, Observer& observer);

}  // namespace rarefy
