#pragma once

#include <csignal>

namespace rarefy {

/// While it lives, a signal waits instead of reaching this thread, and threads that start meanwhile
/// never get it. At the end the handler is put back exactly, whatever a library did to it.
class SignalHold {
 public:
  explicit SignalHold(int signal);
  ~SignalHold();
  SignalHold(const SignalHold&) = delete;
  SignalHold& operator=(const SignalHold&) = delete;

 private:
  int signal_;
  struct sigaction action_ {};
  sigset_t mask_{};
};

}  // namespace rarefy
