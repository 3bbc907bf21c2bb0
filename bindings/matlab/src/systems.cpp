#include "systems.hpp"

namespace {

constexpr std::size_t SECTION_LENGTH = 6;

// The entries of an array by columns, as the library takes them.
std::vector<double> entries_of(const mxArray *array, bool as_complex) {
    std::vector<double> values(width_of(as_complex) * mxGetNumberOfElements(array));
    write_columns(array, as_complex, values.data(), mxGetM(array));
    return values;
}

// One element of the cell in a field, which must be a real or complex vector.
const mxArray *vector_in(const mxArray *array, const char *name, std::size_t index) {
    const mxArray *cell = field(array, name);
    const bool has_it = cell && mxIsCell(cell) && index < mxGetNumberOfElements(cell);
    const mxArray *vector = has_it ? mxGetCell(cell, index) : nullptr;
    if (!is_vector(vector)) refuse(std::string("each of the ") + name + " must be a vector, not " + describe(vector));
    return vector;
}

// Two vectors in one kind of scalar: a numerator and a denominator, or zeros and poles.
struct Pair {
    Pair(const mxArray *above, const mxArray *below)
        : is_complex(mxIsComplex(above) || mxIsComplex(below)), above_count(mxGetNumberOfElements(above)),
          below_count(mxGetNumberOfElements(below)), above(entries_of(above, is_complex)),
          below(entries_of(below, is_complex)) {}

    bool is_complex;
    int64_t above_count;
    int64_t below_count;
    std::vector<double> above;
    std::vector<double> below;
};

// Each of these sets one entry from the element `index` of the struct's cells.
using Setter = eigenopt_status (*)(eigenopt_system *, int64_t row, int64_t col, const mxArray *, std::size_t index);

eigenopt_status set_polynomials(eigenopt_system *system, int64_t row, int64_t col, const mxArray *array,
                                std::size_t index) {
    const Pair pair(vector_in(array, "numerators", index), vector_in(array, "denominators", index));
    return eigenopt_system_set_polynomials(system, row, col, scalar_of(pair.is_complex), pair.above_count,
                                           pair.above.data(), pair.below_count, pair.below.data());
}

eigenopt_status set_zeros_poles(eigenopt_system *system, int64_t row, int64_t col, const mxArray *array,
                                std::size_t index) {
    const Pair pair(vector_in(array, "zeros", index), vector_in(array, "poles", index));
    const std::vector<double> gain = entries_of(vector_in(array, "gains", index), true);
    if (gain.size() != 2) refuse("each of the gains must be one number");
    return eigenopt_system_set_zeros_poles(system, row, col, scalar_of(pair.is_complex), pair.above_count,
                                           pair.above.data(), pair.below_count, pair.below.data(), gain[0], gain[1]);
}

eigenopt_status set_sections(eigenopt_system *system, int64_t row, int64_t col, const mxArray *array,
                             std::size_t index) {
    const mxArray *sections = vector_in(array, "sections", index);
    const std::size_t length = mxGetNumberOfElements(sections);
    if (length % SECTION_LENGTH != 0) refuse("each section must have six numbers");
    const bool is_complex = mxIsComplex(sections);
    return eigenopt_system_set_sections(system, row, col, scalar_of(is_complex), length / SECTION_LENGTH,
                                        entries_of(sections, is_complex).data());
}

Setter setter_for(const std::string &kind) {
    if (kind == "polynomials") return set_polynomials;
    if (kind == "zeros_poles") return set_zeros_poles;
    if (kind == "sections") return set_sections;
    refuse("a struct of the kind \"" + kind + "\" is no system");
}

} // namespace

Owned<eigenopt_system> read_transfer_function(const mxArray *array) {
    const Setter set = setter_for(read_text(field(array, "kind"), "kind"));
    const int64_t outputs = read_integer(field(array, "outputs"), "the number of outputs");
    const int64_t inputs = read_integer(field(array, "inputs"), "the number of inputs");
    eigenopt_system *handle = nullptr;
    check(eigenopt_system_new(outputs, inputs, read_number(field(array, "sample_time"), "sample_time"), &handle));
    Owned<eigenopt_system> system(handle);
    for (int64_t col = 0; col < inputs; ++col) {
        for (int64_t row = 0; row < outputs; ++row) {
            const std::string entry = "from input " + std::to_string(col + 1) + " to output " + std::to_string(row + 1);
            check(set(handle, row, col, array, row + col * outputs), outputs * inputs > 1 ? entry : "");
        }
    }
    return system;
}
