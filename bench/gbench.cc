/* SPDX-License-Identifier: MIT */

#include "gbench.h"

#include <benchmark/benchmark.h>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <iostream>
#include <memory>
#include <sstream>

struct gbench_state {
    benchmark::State &state;
};

namespace
{

/* Carries a benchmark's own CPU time to the reporters, as the library cannot set it. */
const char cpu_counter[] = "cpu_seconds";

/* Joins the library's runs, one for each stage, into one report. */
class joining_reporter : public benchmark::BenchmarkReporter
{
  public:
    explicit joining_reporter(BenchmarkReporter *target)
        : target(target), medians_only(dynamic_cast<benchmark::ConsoleReporter *>(target))
    {
        SetErrorStream(&complaints);
    }

    bool ReportContext(const Context &context) override
    {
        Context widened = context;
        widened.name_field_width = 80; /* later stages have longer names */
        started = started || target->ReportContext(widened);
        return started;
    }

    void ReportRuns(const std::vector<Run> &runs) override
    {
        std::vector<Run> shown;
        for (Run run : runs) {
            if (medians_only && run.run_type == Run::RT_Aggregate && run.aggregate_name != "median")
                continue;
            const bool scaled = run.aggregate_unit == benchmark::kTime;
            run.cpu_accumulated_time =
                run.counters[cpu_counter] * (scaled ? static_cast<double>(run.iterations) : 1);
            run.counters.erase(cpu_counter);
            shown.push_back(run);
        }
        target->ReportRuns(shown);
        target->GetOutputStream().flush();
    }

    void finish()
    {
        if (started)
            target->Finalize();
    }

    /* That a filter matches nothing in one stage is news only if it does so in all. */
    std::ostringstream complaints;

  private:
    BenchmarkReporter *target;
    bool medians_only;
    bool started = false;
};

struct session {
    std::vector<std::string> arguments; /* the library keeps a pointer to the first */
    std::string out_path;
    std::ofstream out;
    std::unique_ptr<benchmark::BenchmarkReporter> out_format;
    std::unique_ptr<joining_reporter> display, file;
    size_t matched = 0;
    bool selective = false, failed = false;
};

session current;

const char *flag_value(const char *argument, const std::string &flag)
{
    const std::string prefix = "--benchmark_" + flag + "=";
    return std::strncmp(argument, prefix.c_str(), prefix.size()) == 0 ? argument + prefix.size()
                                                                      : nullptr;
}

bool complain(const std::string &message)
{
    std::cerr << "bench: " << message << '\n';
    return false;
}

bool open_report(const std::string &format)
{
    if (format == "json")
        current.out_format = std::make_unique<benchmark::JSONReporter>();
    else if (format == "console")
        current.out_format =
            std::make_unique<benchmark::ConsoleReporter>(benchmark::ConsoleReporter::OO_None);
    else
        return complain("--benchmark_out_format must be json or console");
    current.out.open(current.out_path);
    if (!current.out)
        return complain("cannot write " + current.out_path + ": " + std::strerror(errno));
    current.out_format->SetOutputStream(&current.out);
    current.out_format->SetErrorStream(&current.out);
    current.file = std::make_unique<joining_reporter>(current.out_format.get());
    return true;
}

} // namespace

bool gbench_start(int argc, char **argv, gbench_effort *effort)
{
    current.arguments = {argv[0], "--benchmark_enable_random_interleaving=true",
                         "--benchmark_display_aggregates_only=true",
                         "--benchmark_min_warmup_time=0",
                         "--benchmark_repetitions=" + std::to_string(effort->repetitions)};
    std::string out_format = "json";
    long repetitions = effort->repetitions;
    for (int i = 1; i < argc; i++) {
        current.arguments.emplace_back(argv[i]);
        for (const char *flag : {"min_warmup_time", "perf_counters"})
            if (flag_value(argv[i], flag))
                return complain(std::string(argv[i]) +
                                " does not apply to benchmarks that time themselves");
        for (const char *flag : {"--benchmark_filter", "--benchmark_list_tests"})
            current.selective |= current.arguments.back().rfind(flag, 0) == 0;
        if (const char *path = flag_value(argv[i], "out"))
            current.out_path = path;
        if (const char *format = flag_value(argv[i], "out_format"))
            out_format = format;
        if (const char *count = flag_value(argv[i], "repetitions"))
            repetitions = std::strtol(count, nullptr, 10);
        if (const char *seconds = flag_value(argv[i], "min_time"))
            effort->seconds = std::strtod(seconds, nullptr);
    }
    if (repetitions < 1 || repetitions > 10000)
        return complain("--benchmark_repetitions must be from 1 to 10000");
    if (!(effort->seconds > 0 && effort->seconds <= 3600))
        return complain("--benchmark_min_time must be above 0 and at most 3600 seconds");
    effort->repetitions = static_cast<unsigned>(repetitions);

    /* The library would truncate the file at each stage, so it gets another to open. */
    if (!current.out_path.empty())
        current.arguments.emplace_back("--benchmark_out=/dev/null");
    std::vector<char *> pointers;
    for (std::string &argument : current.arguments)
        pointers.push_back(argument.data());
    int count = static_cast<int>(pointers.size());
    benchmark::Initialize(&count, pointers.data());
    if (benchmark::ReportUnrecognizedArguments(count, pointers.data()))
        return false;
    current.display = std::make_unique<joining_reporter>(benchmark::CreateDefaultDisplayReporter());
    return current.out_path.empty() || open_report(out_format);
}

void gbench_print_flags(void)
{
    benchmark::PrintDefaultHelp();
}

void gbench_add_context(const char *key, const char *value)
{
    benchmark::AddCustomContext(key, value);
}

void gbench_add(const char *name, gbench_function *function, void *argument, bool repeated)
{
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library's registry owns it
    auto *added = benchmark::RegisterBenchmark(name, [=](benchmark::State &state) {
        gbench_state wrapped{state};
        while (state.KeepRunning())
            function(&wrapped, argument);
    });
    added->Iterations(1)->UseManualTime();
    if (!repeated)
        added->Repetitions(1);
}

void gbench_run_stage(void)
{
    current.display->complaints.str("");
    current.matched += benchmark::RunSpecifiedBenchmarks(current.display.get(), current.file.get());
    benchmark::ClearRegisteredBenchmarks();
}

bool gbench_runs_all(void)
{
    return !current.selective;
}

bool gbench_finish(void)
{
    current.display->finish();
    if (current.file) {
        current.file->finish();
        if (!current.out.flush())
            return complain("cannot write " + current.out_path);
    }
    benchmark::Shutdown();
    if (current.matched == 0)
        std::cerr << current.display->complaints.str();
    return current.matched > 0 && !current.failed;
}

void gbench_set_time(gbench_state *state, double wall_seconds, double cpu_seconds)
{
    state->state.SetIterationTime(wall_seconds);
    gbench_set_counter(state, cpu_counter, cpu_seconds);
}

void gbench_set_counter(gbench_state *state, const char *name, double value)
{
    state->state.counters[name] = value;
}

void gbench_fail(gbench_state *state, const char *message)
{
    current.failed = true;
    state->state.SkipWithError(message);
}
