# Solves tests/cases.txt, and compares with what C found.

const COEFFICIENTS = Dict(
    "1" => w -> 1.0, "w1" => w -> w[1], "w2" => w -> w[2], "cos(w1)" => w -> cos(w[1]), "sin(w1)" => w -> sin(w[1]),
)

number(word) = parse(Float64, word)

function case_matrix(words)
    storage, scalar, form = words[1], words[2], words[5]
    rows, cols, numbers = parse(Int, words[3]), parse(Int, words[4]), number.(words[6:end])
    A = zeros(scalar == "real" ? Float64 : ComplexF64, rows, cols)
    if form == "entries"
        A[:] = scalar == "real" ? numbers : complex.(numbers[1:2:end], numbers[2:2:end])
    else
        for k in 1:2:length(numbers)
            A[diagind(A, Int(numbers[k]))] .= numbers[k + 1]
        end
    end
    return storage == "dense" ? A : storage == "sparse" ? sparse(A) : Operator(A)
end

function case_function(words, named)
    terms = Pair{Any,Any}[named[words[k]] => words[k + 1] for k in 3:2:length(words)]
    words[1] == "terms" && return MatrixFunction(terms...)
    return w -> sum(COEFFICIENTS[formula](w) * A for (A, formula) in terms)
end

function case_argument(word, named)
    word == "-" && return nothing
    haskey(named, word) && return named[word]
    isletter(word[1]) && return Symbol(word)
    return occursin(',', word) ? number.(split(word, ',')) : something(tryparse(Int, word), number(word))
end

"The arguments and keywords in Julia, from the arguments in C."
function julia_arguments(problem, x)
    problem in (:minimize, :maximize) && return x[[1, 4, 5]], Any[:objective => x[2], :index => x[3]]
    problem === :maximize_linear && return x[1:3], Any[:lower => something(x[4], -Inf), :upper => something(x[5], Inf)]
    problem in (:hinf_norm, :linf_norm) && return x[1:4], Any[:E => x[5], :sample_time => x[6]]
    problem === :distance_to_instability && return x[1:1], Any[:E => x[2], :sample_time => x[3]]
    problem === :stabilize && return x[1:3], Any[:sample_time => x[4]]
    return x, Any[]
end

"Whether Julia does none of the arithmetic, so that the result must have the same bits as in C."
is_plain(x) = !(x isa Union{Operator,Function}) && (!(x isa MatrixFunction) || all(is_plain ∘ first, x.terms))

function run_case(name, words, named, answers_of_c)
    problem, gives = Symbol(words[1]), findfirst(==("gives"), words)
    with = something(findfirst(==("with"), words), gives)
    arguments, keywords = julia_arguments(problem, Any[case_argument(word, named) for word in words[2:with - 1]])
    for k in with + 1:2:gives - 1
        push!(keywords, Symbol(words[k]) => case_argument(words[k + 1], Dict()))
    end
    expected, accuracy = number(words[gives + 1]), number(words[gives + 2])
    result = getfield(EigenOpt, problem)(arguments...; keywords...)
    @test abs(result.value - expected) <= accuracy
    @test result.lower_bound - accuracy <= expected <= result.upper_bound + accuracy
    @test result.guarantee === Symbol(words[gives + 3])
    @test result.stop_reason === :converged
    answers_of_c === nothing && return
    if all(is_plain, arguments)
        @test [result.value, result.lower_bound, result.upper_bound] == answers_of_c[name]
    else
        @test abs(result.value - answers_of_c[name][1]) <= accuracy
    end
end

let named = Dict{String,Any}(), cases = 0
    answers_of_c = isempty(ARGS) ? nothing : Dict(row[1] => number.(row[2:4]) for row in split.(readlines(ARGS[1])))
    for words in split.(readlines(joinpath(ROOT, "tests", "cases.txt")))
        (isempty(words) || startswith(words[1], '#')) && continue
        kind, name, rest = words[1], words[2], words[3:end]
        if kind == "case"
            cases += 1
            @testset "$name" begin
                run_case(name, rest, named, answers_of_c)
            end
        else
            named[name] = kind == "matrix" ? case_matrix(rest) : case_function(rest, named)
        end
    end
    @test cases > 0
end
