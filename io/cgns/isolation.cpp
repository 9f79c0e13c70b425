#include "rarefy/io/cgns/isolation.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/socket.h>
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
#include <memory>
#include <utility>

#include "rarefy/core/error.hpp"
#include "rarefy/io/hdf5_start.hpp"

namespace rarefy::cgns {
namespace {

struct Request {
  IsolatedWork work = nullptr;
  std::uint64_t size = 0;
};

struct Reply {
  std::uint64_t failure = 0;  ///< A Failure, or 0.
  std::uint64_t size = 0;
};

/// Repeats a call until all is moved. False if the other end has gone.
template <class Call, class Byte>
bool transfer(Call call, int socket, Byte* data, std::size_t size) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = call(socket, data + done, size - done, MSG_NOSIGNAL);
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  return true;
}

template <class Header>
bool send_message(int socket, Header header, const std::string& text) {
  header.size = text.size();
  return transfer(send, socket, reinterpret_cast<const char*>(&header), sizeof header) &&
         transfer(send, socket, text.data(), text.size());
}

template <class Header>
bool receive_message(int socket, Header& header, std::string& text) {
  if (!transfer(recv, socket, reinterpret_cast<char*>(&header), sizeof header)) return false;
  text.resize(header.size);
  return transfer(recv, socket, text.data(), text.size());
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

/// Answers one request twice: when the work starts, and with its outcome.
[[noreturn]] void serve(int socket) {
  prepare_to_die_quietly();
  Reply reply;
  std::string result;
  try {
    Request request;
    std::string argument;
    if (!receive_message(socket, request, argument) || !send_message(socket, reply, "")) _exit(0);
    result = request.work(argument, Allowance(true));
  } catch (const Error& error) {
    reply.failure = static_cast<std::uint64_t>(error.failure());
    result = error.what();
  } catch (...) {
    _exit(1);
  }
  const itimerval never{};
  setitimer(ITIMER_PROF, &never, nullptr);
  _exit(send_message(socket, reply, result) ? 0 : 1);
}

/// A process that waits for one piece of work. It ends when its socket closes.
class Child {
 public:
  Child() {
    start_hdf5();
    std::array<int, 2> ends{};
    if (std::getenv("RAREFY_NO_FORK") != nullptr ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
      return;
    }
    process_ = fork();
    if (process_ == 0) {
      close(ends[0]);
      serve(ends[1]);
    }
    close(ends[1]);
    socket_ = ends[0];
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() { collect(); }

  /// False if the process did not come as far as the work, which is then not to blame.
  [[nodiscard]] bool start(IsolatedWork work, const std::string& argument) const {
    Reply reply;
    std::string nothing;
    return process_ > 0 && send_message(socket_, Request{work}, argument) &&
           receive_message(socket_, reply, nothing);
  }

  std::optional<std::string> result() {
    Reply reply;
    std::string text;
    if (receive_message(socket_, reply, text)) {
      if (reply.failure != 0) throw Error(static_cast<Failure>(reply.failure), text);
      return text;
    }
    const int status = collect();
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL) {
      throw_system_failure(
          "the process that read it was killed, most likely for want of memory. Give the job more");
    }
    return {};
  }

 private:
  /// Returns the status of `waitpid`.
  int collect() {
    int status = 0;
    if (socket_ >= 0) close(std::exchange(socket_, -1));
    const pid_t process = std::exchange(process_, -1);
    while (process > 0 && waitpid(process, &status, 0) < 0 && errno == EINTR) {
    }
    return status;
  }

  pid_t process_ = -1;
  int socket_ = -1;
};

std::unique_ptr<Child> prepared;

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

void prepare_isolation() {
  if (!prepared) prepared = std::make_unique<Child>();
}

std::optional<std::string> run_isolated(IsolatedWork work, const std::string& argument) {
  prepare_isolation();
  const std::unique_ptr<Child> child = std::move(prepared);
  return child->start(work, argument) ? child->result() : work(argument, Allowance(false));
}

}  // namespace rarefy::cgns
