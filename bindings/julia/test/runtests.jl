# The optional argument is the file of answers that tests/c/cases.c writes, to compare with.
using EigenOpt
using LinearAlgebra
using SparseArrays
using Test

const ROOT = joinpath(@__DIR__, "..", "..", "..")

"What a call throws, or `nothing`."
function thrown_by(@nospecialize(call))
    try
        call()
    catch exception
        return exception
    end
    return nothing
end

"Whether a call throws this type, with a message that names the cause."
function refused(@nospecialize(call), type, cause)
    exception = thrown_by(call)
    exception isa type && occursin(cause, sprint(showerror, exception)) && return true
    println("instead: ", repr(exception))
    return false
end

"Its largest eigenvalue is sqrt(1 + w^2)."
line(w) = [w 1.0; 1.0 -w]

"A stable matrix whose distance to instability is decided by its leading block."
bidiagonal(order) = spdiagm(0 => -(1.0:order), 1 => fill(2.0, order - 1))

count_passes(set::Test.AbstractTestSet) = set.n_passed + sum(Int[count_passes(inner) for inner in set.results])
count_passes(::Test.Result) = 0

# A failure is reported here, and ends the run with an error.
everything = @testset "EigenOpt" begin
    files = [
        "cases.jl", "interface.jl", "values.jl", "callbacks.jl", "stability.jl", "systems.jl", "failures.jl", "host.jl",
    ]
    @testset "$file" for file in files
        include(file)
    end
end
println(count_passes(everything), " passed, 0 failed")
