#include "rarefy/solver/rays/scene/tracer.hpp"

#if RAREFY_EMBREE == 4
#include <embree4/rtcore.h>
#elif RAREFY_EMBREE == 3
#include <embree3/rtcore.h>
#endif

#include <limits>
#include <stdexcept>

namespace rarefy {

#if RAREFY_EMBREE
namespace {

/// Embree works in single precision, so it is given the enclosure scaled to the unit ball.
class TriangleTracer : public Tracer {
 public:
  explicit TriangleTracer(const Enclosure& enclosure);

  [[nodiscard]] Hit trace(const Vec3& origin, const Vec3& direction) const override;
  [[nodiscard]] double clearance() const override {
    return 4 * std::numeric_limits<float>::epsilon() * enclosure_.bounds.radius;
  }

 private:
  [[nodiscard]] std::array<float, 3> scaled(const Vec3& point) const {
    const Vec3 place = (1 / enclosure_.bounds.radius) * (point - enclosure_.bounds.centre);
    return {static_cast<float>(place[0]), static_cast<float>(place[1]),
            static_cast<float>(place[2])};
  }

  const Enclosure& enclosure_;
  std::unique_ptr<RTCDeviceTy, decltype(&rtcReleaseDevice)> device_{rtcNewDevice("threads=1"),
                                                                    rtcReleaseDevice};
  std::unique_ptr<RTCSceneTy, decltype(&rtcReleaseScene)> scene_{nullptr, rtcReleaseScene};
};

void pass_from_behind(const RTCFilterFunctionNArguments* call) {
  for (unsigned k = 0; k < call->N; ++k) {
    const float facing =
        RTCRayN_dir_x(call->ray, call->N, k) * RTCHitN_Ng_x(call->hit, call->N, k) +
        RTCRayN_dir_y(call->ray, call->N, k) * RTCHitN_Ng_y(call->hit, call->N, k) +
        RTCRayN_dir_z(call->ray, call->N, k) * RTCHitN_Ng_z(call->hit, call->N, k);
    if (facing >= 0) call->valid[k] = 0;
  }
}

TriangleTracer::TriangleTracer(const Enclosure& enclosure) : enclosure_(enclosure) {
  if (!device_) throw std::runtime_error("Embree could not start.");
  scene_.reset(rtcNewScene(device_.get()));
  rtcSetSceneFlags(scene_.get(), RTC_SCENE_FLAG_ROBUST);
  rtcSetSceneBuildQuality(scene_.get(), RTC_BUILD_QUALITY_HIGH);
  RTCGeometry geometry = rtcNewGeometry(device_.get(), RTC_GEOMETRY_TYPE_TRIANGLE);
  const std::size_t count = enclosure.facets.size();
  auto* corners = static_cast<std::array<float, 3>*>(rtcSetNewGeometryBuffer(
      geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, 3 * sizeof(float), 3 * count));
  auto* indices = static_cast<unsigned*>(rtcSetNewGeometryBuffer(
      geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, 3 * sizeof(unsigned), count));
  if (corners == nullptr || indices == nullptr) throw std::bad_alloc();
  for (unsigned corner = 0; corner < 3 * count; ++corner) {
    // Embree's front is the side of the gas.
    const auto& [points, normal, face] = enclosure.facets[corner / 3];
    const bool is_outward = dot(cross(points[1] - points[0], points[2] - points[0]), normal) > 0;
    corners[corner] = scaled(points[is_outward ? 2 - corner % 3 : corner % 3]);
    indices[corner] = corner;
  }
  rtcSetGeometryIntersectFilterFunction(geometry, pass_from_behind);
  rtcCommitGeometry(geometry);
  rtcAttachGeometry(scene_.get(), geometry);
  rtcReleaseGeometry(geometry);
  rtcCommitScene(scene_.get());
  if (rtcGetDeviceError(device_.get()) != RTC_ERROR_NONE) {
    throw std::runtime_error("Embree could not index the boundary. It needs its filter functions.");
  }
}

Hit TriangleTracer::trace(const Vec3& origin, const Vec3& direction) const {
  RTCRayHit query{};
  const auto [x, y, z] = scaled(origin);
  query.ray.org_x = x;
  query.ray.org_y = y;
  query.ray.org_z = z;
  query.ray.dir_x = static_cast<float>(direction[0]);
  query.ray.dir_y = static_cast<float>(direction[1]);
  query.ray.dir_z = static_cast<float>(direction[2]);
  query.ray.tfar = std::numeric_limits<float>::infinity();
  query.ray.mask = std::numeric_limits<unsigned>::max();
  query.hit.geomID = query.hit.instID[0] = RTC_INVALID_GEOMETRY_ID;
#if RAREFY_EMBREE == 4
  rtcIntersect1(scene_.get(), &query);
#else
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  rtcIntersect1(scene_.get(), &context, &query);
#endif
  if (query.hit.geomID == RTC_INVALID_GEOMETRY_ID) return {};
  return {static_cast<int>(query.hit.primID), query.ray.tfar * enclosure_.bounds.radius};
}

}  // namespace

std::unique_ptr<Tracer> make_triangle_tracer(const Enclosure& enclosure) {
  return std::make_unique<TriangleTracer>(enclosure);
}
#else
std::unique_ptr<Tracer> make_triangle_tracer(const Enclosure& /*enclosure*/) {
  throw std::logic_error("This build has no Embree.");
}
#endif

bool can_trace_triangles() {
  return RAREFY_EMBREE != 0;
}

}  // namespace rarefy
