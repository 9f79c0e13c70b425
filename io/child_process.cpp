#include "rarefy/io/child_process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <csignal>
#include <thread>

namespace rarefy {
namespace {

ChildEnd wait_for(pid_t child, std::optional<double> timeout) {
  using enum ChildEnd::Kind;
  const auto start = std::chrono::steady_clock::now();
  int status = 0;
  for (pid_t found = 0; (found = waitpid(child, &status, timeout ? WNOHANG : 0)) != child;) {
    if (found < 0 && errno != EINTR) return {not_started, errno};
    const std::chrono::duration<double> waited = std::chrono::steady_clock::now() - start;
    if (timeout && waited.count() > *timeout) {
      kill(child, SIGKILL);
      waitpid(child, &status, 0);
      return {timed_out};
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return WIFEXITED(status) ? ChildEnd{exited, WEXITSTATUS(status)}
                           : ChildEnd{signalled, WTERMSIG(status)};
}

}  // namespace

std::vector<char*> argument_pointers(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1, nullptr);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  return pointers;
}

ChildEnd run_child(std::vector<std::string> words, ChildOptions options) {
  for (char** entry = environ; *entry != nullptr; ++entry) options.environment.emplace_back(*entry);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (!options.log.empty()) {
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, options.log.c_str(),
                                     O_WRONLY | O_CREAT | O_TRUNC, 0600);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  }
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, words[0].c_str(), &actions, nullptr, argument_pointers(words).data(),
                   argument_pointers(options.environment).data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return {ChildEnd::Kind::not_started, error};
  if (options.timeout) {
    // So that it ends even if this process is killed first.
    const auto seconds = static_cast<rlim_t>(*options.timeout) + 2;
    const rlimit limit{seconds, seconds};
    prlimit(child, RLIMIT_CPU, &limit, nullptr);
  }
  return wait_for(child, options.timeout);
}

}  // namespace rarefy
