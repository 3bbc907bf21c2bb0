# Loading the C library, and the names of its constants.

const LIBRARY = Ref(C_NULL)

function __init__()
    name = "libeigenopt.so.1"
    in_checkout = joinpath(@__DIR__, "..", "..", "..", "build", "lib", name)
    try
        LIBRARY[] = dlopen(get(ENV, "EIGENOPT_LIBRARY", isfile(in_checkout) ? in_checkout : name))
    catch cause
        error(sprint(showerror, cause), "\nRun `make` in the eigenopt checkout, or set EIGENOPT_LIBRARY to its $name.")
    end
end

address(cache::Base.RefValue{Ptr{Cvoid}}, name::Symbol) = cache[] == C_NULL ? cache[] = dlsym(LIBRARY[], name) : cache[]

"`@ccall` for the library, whose path is only known at run time: `@c name(argument::Type, ...)::Type`."
macro c(typed_call)
    call, returned = typed_call.args
    name, values, types = call.args[1], [x.args[1] for x in call.args[2:end]], [x.args[2] for x in call.args[2:end]]
    return esc(:(ccall($address($(Ref(C_NULL)), $(QuoteNode(name))), $returned, ($(types...),), $(values...))))
end

"""
    EigenOpt.version()

The version of the C library.
"""
version() = VersionNumber(unsafe_string(@c eigenopt_version()::Cstring))

# Each list is in the order of the codes in eigenopt.h.
const OBJECTIVES = [
    :largest_eigenvalue, :smallest_eigenvalue, :largest_singular_value, :smallest_singular_value,
    :sum_of_largest_eigenvalues, :spectral_abscissa, :spectral_radius, :robust_spectral_abscissa,
    :pseudospectral_abscissa,
]
const CONSTRAINTS = [:smallest_eigenvalue_nonpositive, :negative_semidefinite, :positive_semidefinite]
const GUARANTEES = [:certified, :conditional, :estimated, :local]
const STOP_REASONS = [
    :running, :converged, :evaluation_limit, :time_limit, :cancelled, :stalled, :target_reached, :infeasible,
    :unbounded, :callback_failed,
]
const ANSWERS = [:none, :yes, :no, :undecided]
const OPTION_TYPES = [:number, :integer, :vector, :text]
const ERRORS = [:invalid_argument, :callback, :numerical, :out_of_memory, :limit, :io, :unsupported, :internal]

scalar_code(::Type{Float64}) = Int32(1)
scalar_code(::Type{ComplexF64}) = Int32(2)

function code_of(name, names, what)
    code = findfirst(==(Symbol(name)), names)
    code === nothing && throw(ArgumentError("unknown $what $(repr(name)); use one of $(join(repr.(names), ", "))"))
    return Int32(code)
end
