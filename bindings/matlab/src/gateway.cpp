// [output, failure] = eigenopt_mex(command, trap, options, arguments...)
//
// The one entry from the host, for eigenopt.internal.call. A command is named as in the package, and takes the C
// arguments. No handle of the library outlives the call. `failure` is [], the exception of a callback, or a
// struct with an identifier and a message; `output` is then the best result so far, or [].

#include "inputs.hpp"
#include "outputs.hpp"
#include "systems.hpp"

#include <map>
#include <new>

namespace {

// The arguments of a command, and the handles that are made from them.
class Call {
  public:
    Call(const mxArray *trap, const mxArray *options, std::vector<const mxArray *> arguments, Array &output)
        : session(trap), output(output), arguments_(std::move(arguments)), solver_(read_solver(session, options)) {}

    const mxArray *operator[](std::size_t index) const {
        if (index >= arguments_.size()) refuse("not enough arguments");
        return arguments_[index];
    }

    std::size_t count() const { return arguments_.size(); }

    const eigenopt_matrix *matrix(std::size_t index, const char *name) {
        matrices_.push_back(read_matrix(session, (*this)[index], name));
        return matrices_.back().get();
    }

    const eigenopt_matrix *optional_matrix(std::size_t index, const char *name) {
        return mxIsEmpty((*this)[index]) && mxIsDouble((*this)[index]) ? nullptr : matrix(index, name);
    }

    // Runs a C function that takes the solver first and writes a result or a matrix last.
    template <class Problem, class... Arguments> void solve(Problem problem, Arguments... arguments) {
        eigenopt_result *result = nullptr;
        const eigenopt_status status = problem(solver_.get(), arguments..., &result);
        finish(status, Owned<eigenopt_result>(result), make_info);
    }

    template <class Problem, class... Arguments> void tabulate(Problem problem, Arguments... arguments) {
        eigenopt_matrix *table = nullptr;
        const eigenopt_status status = problem(solver_.get(), arguments..., &table);
        finish(status, Owned<eigenopt_matrix>(table), make_matrix);
    }

    Session session;
    Array &output;

  private:
    template <class T> void finish(eigenopt_status status, Owned<T> handle, Array (*convert)(const T *)) {
        if (handle) output = convert(handle.get());
        session.check(status);
    }

    std::vector<const mxArray *> arguments_;
    Owned<eigenopt_solver> solver_;
    std::vector<Owned<eigenopt_matrix>> matrices_;
};

// The library reads one number per parameter from each bound, so their lengths are checked here.
std::vector<double> read_bound(const mxArray *array, const std::string &name, std::size_t count) {
    auto bound = read_vector(array, name);
    if (bound.size() != count) {
        refuse(name + " has length " + std::to_string(bound.size()) + "; it needs one number per parameter, which is " +
               std::to_string(count));
    }
    return bound;
}

template <auto problem> void of_a(Call &c) { c.solve(problem, c.matrix(0, "A")); }

template <auto problem> void of_a_and_b(Call &c) { c.solve(problem, c.matrix(0, "A"), c.matrix(1, "B")); }

template <auto problem> void pseudospectral(Call &c) {
    c.solve(problem, c.matrix(0, "A"), read_number(c[1], "epsilon"));
}

// The arguments are one struct for a transfer function, or else A, B, C, D, E and the sample time.
Owned<eigenopt_system> read_system(Call &c) {
    if (c.count() == 1) return read_transfer_function(c[0]);
    eigenopt_system *system = nullptr;
    check(eigenopt_system_from_state_space(c.matrix(0, "A"), c.matrix(1, "B"), c.matrix(2, "C"),
                                           c.optional_matrix(3, "D"), c.optional_matrix(4, "E"),
                                           read_number(c[5], "sample_time"), &system));
    return Owned<eigenopt_system>(system);
}

template <auto problem> void norm(Call &c) { c.solve(problem, read_system(c).get()); }

template <auto problem> void optimize(Call &c) {
    const auto lower = read_vector(c[3], "lower"), upper = read_bound(c[4], "upper", lower.size());
    const auto function = read_function(c.session, c[0], lower.size());
    c.solve(problem, function.get(), read_objective(c[1]), read_integer(c[2], "index"), lower.data(), upper.data());
}

template <auto problem> void optimize_scalar(Call &c) {
    const auto lower = read_vector(c[1], "lower"), upper = read_bound(c[2], "upper", lower.size());
    const int64_t count = lower.size();
    c.solve(problem, count, relay::scalar, c.session.bind({1, 1, count, false}, "f", c[0]), lower.data(), upper.data());
}

void maximize_linear(Call &c) {
    const auto gain = read_vector(c[2], "c");
    const auto lower = read_bound(c[3], "lower", gain.size());
    const auto upper = read_bound(c[4], "upper", gain.size());
    const auto function = read_function(c.session, c[0], gain.size());
    c.solve(eigenopt_maximize_linear, function.get(), read_constraint(c[1]), gain.data(), lower.data(), upper.data());
}

void nearest_definite_pair(Call &c) {
    c.solve(eigenopt_nearest_definite_pair, c.matrix(0, "A"), c.matrix(1, "B"), read_number(c[2], "delta"));
}

void hyperbolic(Call &c) { c.solve(eigenopt_hyperbolic, c.matrix(0, "A"), c.matrix(1, "B"), c.matrix(2, "C")); }

void saddle_point_shift(Call &c) {
    c.solve(eigenopt_saddle_point_shift, c.matrix(0, "K"), read_integer(c[1], "leading"));
}

void distance_to_instability(Call &c) {
    c.solve(eigenopt_distance_to_instability, c.matrix(0, "A"), c.optional_matrix(1, "E"),
            read_number(c[2], "sample_time"));
}

void stabilize(Call &c) {
    c.solve(eigenopt_stabilize, c.matrix(0, "A"), c.matrix(1, "B"), c.matrix(2, "C"), read_number(c[3], "sample_time"));
}

void robust_spectral_abscissa(Call &c) {
    c.solve(eigenopt_robust_spectral_abscissa, c.matrix(0, "A"), read_number(c[1], "delta"));
}

void singular_value_grid(Call &c) {
    const auto re = read_vector(c[1], "re"), im = read_vector(c[2], "im");
    c.tabulate(eigenopt_singular_value_grid, c.matrix(0, "A"), re.size(), re.data(), im.size(), im.data());
}

void field_of_values_boundary(Call &c) {
    c.tabulate(eigenopt_field_of_values_boundary, c.matrix(0, "A"), read_integer(c[1], "count"));
}

void check_derivatives(Call &c) {
    const auto w = read_vector(c[1], "w");
    const auto function = read_function(c.session, c[0], w.size());
    c.session.check(eigenopt_function_check_derivatives(function.get(), w.data()));
}

void matrix_read(Call &c) {
    eigenopt_matrix *matrix = nullptr;
    check(eigenopt_matrix_read(read_text(c[0], "path").c_str(), &matrix));
    c.output = make_matrix(Owned<eigenopt_matrix>(matrix).get());
}

const std::map<std::string, void (*)(Call &)> commands = {
    {"minimize", optimize<eigenopt_minimize>},
    {"maximize", optimize<eigenopt_maximize>},
    {"minimize_scalar", optimize_scalar<eigenopt_minimize_scalar>},
    {"maximize_scalar", optimize_scalar<eigenopt_maximize_scalar>},
    {"maximize_linear", maximize_linear},
    {"numerical_radius", of_a<eigenopt_numerical_radius>},
    {"inner_numerical_radius", of_a<eigenopt_inner_numerical_radius>},
    {"crawford_number", of_a<eigenopt_crawford_number>},
    {"definite_pair", of_a_and_b<eigenopt_definite_pair>},
    {"nearest_definite_pair", nearest_definite_pair},
    {"hyperbolic", hyperbolic},
    {"saddle_point_shift", saddle_point_shift},
    {"hinf_norm", norm<eigenopt_system_hinf_norm>},
    {"linf_norm", norm<eigenopt_system_linf_norm>},
    {"distance_to_instability", distance_to_instability},
    {"distance_to_uncontrollability", of_a_and_b<eigenopt_distance_to_uncontrollability>},
    {"distance_to_defectiveness", of_a<eigenopt_distance_to_defectiveness>},
    {"pseudospectral_abscissa", pseudospectral<eigenopt_pseudospectral_abscissa>},
    {"pseudospectral_radius", pseudospectral<eigenopt_pseudospectral_radius>},
    {"stabilize", stabilize},
    {"robust_spectral_abscissa", robust_spectral_abscissa},
    {"singular_value_grid", singular_value_grid},
    {"field_of_values_boundary", field_of_values_boundary},
    {"check_derivatives", check_derivatives},
    {"read_matrix", matrix_read},
    {"options", [](Call &c) { c.output = make_option_list(); }},
    {"version", [](Call &c) { c.output = make_text(eigenopt_version()); }},
};

Array make_failure(const Failure &failure) {
    Array record = make_struct();
    put(record, "message", make_text(failure.message.c_str()));
    put(record, "identifier", make_text(failure.identifier.c_str()));
    return record;
}

mxArray *or_empty(Array array) { return array ? array.release() : mxCreateDoubleMatrix(0, 0, mxREAL); }

} // namespace

void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    if (nlhs != 2 || nrhs < 3) {
        mexErrMsgIdAndTxt("eigenopt:invalid_argument", "call the functions of the package; see help eigenopt.Contents");
    }
    // The library has threads and thread-local storage, so it must never be unloaded.
    if (!mexIsLocked()) mexLock();
    Array output, failure;
    // Anything else that is thrown is the host's own, such as Ctrl-C, and goes on to it.
    try {
        const auto command = commands.find(read_text(prhs[0], "the command"));
        if (command == commands.end()) refuse("unknown command");
        Call call(prhs[1], prhs[2], std::vector<const mxArray *>(prhs + 3, prhs + nrhs), output);
        command->second(call);
    } catch (const Failure &error) {
        failure = make_failure(error);
    } catch (const Thrown &thrown) {
        failure.reset(thrown.exception);
    } catch (const std::bad_alloc &) {
        failure = make_failure({identifier_of(EIGENOPT_ERROR_OUT_OF_MEMORY), "out of memory"});
    }
    plhs[0] = or_empty(std::move(output));
    plhs[1] = or_empty(std::move(failure));
}
