#include "stopping.hpp"

#include <array>
#include <atomic>
#include <charconv>
#include <chrono>
#include <cmath>
#include <csignal>
#include <map>
#include <vector>

#include "rarefy/core/error.hpp"

namespace rarefy {
namespace {

std::atomic<bool> stop_requested{false};
const auto program_start = std::chrono::steady_clock::now();

void request_stop(int /*signal*/) {
  stop_requested = true;
}

/// The seconds that each number stands for, by the characters that follow the numbers.
std::vector<double> units_for(const std::string& separators) {
  const std::map<std::string, std::vector<double>> forms{{"", {1}},
                                                         {"s", {1}},
                                                         {"m", {60}},
                                                         {"h", {3600}},
                                                         {"d", {86400}},
                                                         {":", {60, 1}},
                                                         {"::", {3600, 60, 1}},
                                                         {"-", {86400, 3600}},
                                                         {"-:", {86400, 3600, 60}},
                                                         {"-::", {86400, 3600, 60, 1}}};
  return forms.contains(separators) ? forms.at(separators) : std::vector<double>{};
}

}  // namespace

void catch_stop_signals() {
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT}) {
    struct sigaction action {};
    action.sa_handler = request_stop;
    action.sa_flags = static_cast<int>(signal == SIGINT ? SA_RESTART | SA_RESETHAND : SA_RESTART);
    sigaction(signal, &action, nullptr);
  }
}

bool stop_was_requested() {
  return stop_requested;
}

double seconds_running() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - program_start).count();
}

double parse_walltime(const std::string& text) {
  std::vector<double> numbers;
  std::string separators;
  const char* end = text.data() + text.size();
  for (const char* next = text.data(); next != end;) {
    double number = -1;  // It stays so if there is none.
    next = std::from_chars(next, end, number).ptr;
    numbers.push_back(number >= 0 ? number : std::nan(""));
    if (next != end) separators += *next++;
  }
  const std::vector<double> units = units_for(separators);
  double seconds = 0;
  for (std::size_t i = 0; units.size() == numbers.size() && i < units.size(); ++i) {
    seconds += units[i] * numbers[i];
  }
  if (seconds > 0) return seconds;
  throw_bad_input("--walltime " + text +
                  ": must be a time above zero, such as 3600 (seconds), 90m, 12h, 11:30:00 or "
                  "2-00:00:00.");
}

}  // namespace rarefy
