#include "rarefy/io/cgns/isolation.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <fstream>

#include "rarefy/core/error.hpp"

namespace rarefy::cgns {
namespace {

struct Header {
  std::uint64_t is_error = 0;
  std::uint64_t size = 0;
};

/// Repeats a read or write until all is moved. False if the other end has gone.
template <class Call>
bool transfer(Call call, int pipe, void* data, std::size_t size) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = call(pipe, static_cast<char*>(data) + done, size - done);
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  return true;
}

/// A crash must not run the parent's handlers, print, or leave a core file.
void prepare_to_die_quietly() {
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGPROF}) {
    std::signal(signal, SIG_DFL);
  }
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  const int nowhere = open("/dev/null", O_WRONLY);
  if (nowhere < 0) return;
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
}

[[noreturn]] void serve(int pipe, const std::function<std::string(Allowance)>& work) {
  prepare_to_die_quietly();
  Header header;
  std::string result;
  try {
    result = work(Allowance(true));
  } catch (const Error& error) {
    header.is_error = 1;
    result = error.what();
  } catch (...) {
    _exit(1);
  }
  const itimerval never{};
  setitimer(ITIMER_PROF, &never, nullptr);
  header.size = result.size();
  const bool sent = transfer(write, pipe, &header, sizeof header) &&
                    transfer(write, pipe, result.data(), result.size());
  _exit(sent ? 0 : 1);
}

/// Closes the pipe and collects the child, however the reading ends.
class Child {
 public:
  Child(pid_t process, int pipe) : process_(process), pipe_(pipe) {}
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() {
    close(pipe_);
    while (waitpid(process_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }

  [[nodiscard]] std::optional<std::string> receive() const {
    Header header;
    if (!transfer(read, pipe_, &header, sizeof header)) return {};
    std::string result(header.size, '\0');
    if (!transfer(read, pipe_, result.data(), result.size())) return {};
    if (header.is_error != 0) throw_bad_input(result);
    return result;
  }

 private:
  pid_t process_;
  int pipe_;
};

}  // namespace

void Allowance::renew(double bytes, double seconds) const {
  if (!enforced_) return;
  itimerval timer{};
  timer.it_value.tv_sec = static_cast<time_t>(seconds);
  setitimer(ITIMER_PROF, &timer, nullptr);
  rlim_t pages = 0;
  rlimit limit{};
  if (!(std::ifstream("/proc/self/statm") >> pages) || getrlimit(RLIMIT_AS, &limit) != 0) return;
  const rlim_t in_use = pages * static_cast<rlim_t>(sysconf(_SC_PAGESIZE));
  limit.rlim_cur = std::min(limit.rlim_max, in_use + static_cast<rlim_t>(bytes));
  setrlimit(RLIMIT_AS, &limit);
}

std::optional<std::string> run_isolated(const std::function<std::string(Allowance)>& work) {
  std::array<int, 2> ends{};
  if (std::getenv("RAREFY_NO_FORK") != nullptr || pipe(ends.data()) != 0) {
    return work(Allowance(false));
  }
  const pid_t process = fork();
  if (process == 0) {
    close(ends[0]);
    serve(ends[1], work);
  }
  close(ends[1]);
  if (process > 0) return Child(process, ends[0]).receive();
  close(ends[0]);
  return work(Allowance(false));
}

}  // namespace rarefy::cgns
