#include "rarefy/solver/gas/model.hpp"

#include "rarefy/core/error.hpp"
#include "rarefy/solver/gas/rotating.hpp"
#include "rarefy/solver/gas/shakhov.hpp"

namespace rarefy {

std::unique_ptr<GasModel> make_model(const Gas& gas) {
  if (!gas.rotation) return std::make_unique<Shakhov>(gas);
  if (!(gas.internal_dof > 0)) throw_bad_input("a gas with no internal_dof has no rotation.");
  return std::make_unique<Rotating>(gas);
}

}  // namespace rarefy
