// Runs from the root of the project. The argument is the file of answers that tests/c/cases.c writes.
#include "check.hpp"

int main(int argc, char **argv) {
    if (argc != 2) {
        std::cerr << "usage: " << argv[0] << " ANSWERS_OF_C\n";
        return 2;
    }
    const std::function<void()> groups[] = {[&] { test_cases(argv[1]); }, test_values, test_callbacks,
                                            test_stability, test_systems, test_failures};
    for (const auto &group : groups) {
        try {
            group();
        } catch (const std::exception &error) {
            record(false, __FILE__, __LINE__, std::string("an exception ended a group of tests: ") + error.what());
        }
    }
    std::cout << passed << " passed, " << failed << " failed" << std::endl;
    return failed != 0;
}
