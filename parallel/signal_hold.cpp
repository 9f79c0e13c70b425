#include "rarefy/parallel/signal_hold.hpp"

namespace rarefy {

SignalHold::SignalHold(int signal) : signal_(signal) {
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, signal);
  pthread_sigmask(SIG_BLOCK, &held, &mask_);
  sigaction(signal, nullptr, &action_);
}

SignalHold::~SignalHold() {
  sigaction(signal_, &action_, nullptr);
  pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
}

}  // namespace rarefy
