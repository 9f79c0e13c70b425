#include "rarefy/solver/gas/model.hpp"

#include "rarefy/solver/gas/shakhov.hpp"

namespace rarefy {

std::unique_ptr<GasModel> make_model(const Gas& gas) {
  return std::make_unique<Shakhov>(gas);
}

}  // namespace rarefy
