# Linear systems on their way into the library, in the form in which they are given.
#
# The types of ControlSystems.jl and DescriptorSystems.jl are recognized by their fields, so neither is a dependency.

struct SectionsSystem{T}
    # A column for each section, which is the library's layout.
    sections::Matrix{T}
    sample_time::Float64
end

"""
    sections_system(sos, sample_time)

The product of the second-order sections `(b0*z^2 + b1*z + b2) / (a0*z^2 + a1*z + a2)`, for [`hinf_norm`](@ref) and
[`linf_norm`](@ref). Each row of `sos` is `[b0 b1 b2 a0 a1 a2]`. With a `sample_time` of 0 the sections are analog, with
s in place of z. They are never multiplied out, so a filter of high order keeps its accuracy.

```julia
hinf_norm(sections_system([0 0 1 1 0.2 1], 0)).value  # 5.025189
```
"""
function sections_system(sos::AbstractMatrix{<:Number}, sample_time::Real)
    if size(sos, 2) != 6
        throw(DimensionMismatch("sos has $(size(sos, 2)) columns, and must have 6: b0 b1 b2 a0 a1 a2"))
    end
    return SectionsSystem(permutedims(dense(scalar_type(sos), sos)), Float64(sample_time))
end

function descriptor_handle(call::Call, @nospecialize(E), @nospecialize(A))
    return optional_handle(call, E isa UniformScaling && isone(E.λ) ? nothing : sized_like(E, A))
end

"A vector is a column, unless there is room for only one row."
oriented(@nospecialize(M), is_row::Bool) = M isa AbstractVector && is_row ? transpose(M) : M

function state_space_handle(call::Call, A, B, C, D, E, sample_time::Real)
    @nospecialize
    a = matrix_handle(call, A)
    e = descriptor_handle(call, E, A)
    b = matrix_handle(call, sized_like(B, A))
    outputs = oriented(sized_like(C, A), size(A, 1) > 1)
    c = matrix_handle(call, outputs)
    feedthrough = oriented(sized_like(D, outputs), size(outputs, 1) == 1)
    d = optional_handle(call, D isa Number && iszero(D) ? nothing : feedthrough)
    out = new_handle(call, :system)
    check(call, @c eigenopt_system_from_state_space(
        a::Ptr{Cvoid}, b::Ptr{Cvoid}, c::Ptr{Cvoid}, d::Ptr{Cvoid}, e::Ptr{Cvoid}, sample_time::Float64,
        out::Out)::Int32)
    return out
end

"A transfer matrix whose entries are zero until they are set."
function transfer_matrix_handle(call::Call, outputs::Integer, inputs::Integer, sample_time::Real)
    out = new_handle(call, :system)
    check(call, @c eigenopt_system_new(outputs::Int64, inputs::Int64, sample_time::Float64, out::Out)::Int32)
    return out
end

has(@nospecialize(object), names::Symbol...) = all(name -> hasproperty(object, name), names)

function sample_time_of(@nospecialize(system))
    # A continuous time evolution has no Ts, and a negative one stands for a sample time that is not specified.
    time = has(system, :timeevol) ? system.timeevol : system
    has(time, :Ts) || return 0
    return time.Ts < 0 ? 1 : time.Ts
end

"The coefficients in descending powers. Polynomials.jl stores them ascending, and may store none for zero."
descending(@nospecialize(polynomial)) = isempty(polynomial.coeffs) ? [0.0] : reverse(polynomial.coeffs)

is_polynomial(@nospecialize(object)) = has(object, :coeffs) && object.coeffs isa AbstractVector

"Two vectors in one scalar type, with the library's code for it."
function in_common_type(@nospecialize(first), @nospecialize(second))
    T = promote_type(scalar_type(first), scalar_type(second))
    return scalar_code(T), Vector{T}(first), Vector{T}(second)
end

"Sets the entry in a row and a column, which count from 0, and returns the library's status."
function set_entry(system::Handle, row::Int, col::Int, @nospecialize(entry))
    if has(entry, :num, :den) && is_polynomial(entry.num) && is_polynomial(entry.den)
        scalar, numerator, denominator = in_common_type(descending(entry.num), descending(entry.den))
        return @c eigenopt_system_set_polynomials(
            system::Ptr{Cvoid}, row::Int64, col::Int64, scalar::Int32, length(numerator)::Int64, numerator::Ptr{Cvoid},
            length(denominator)::Int64, denominator::Ptr{Cvoid})::Int32
    elseif has(entry, :z, :p, :k)
        scalar, zeros, poles = in_common_type(entry.z, entry.p)
        return @c eigenopt_system_set_zeros_poles(
            system::Ptr{Cvoid}, row::Int64, col::Int64, scalar::Int32, length(zeros)::Int64, zeros::Ptr{Cvoid},
            length(poles)::Int64, poles::Ptr{Cvoid}, real(entry.k)::Float64, imag(entry.k)::Float64)::Int32
    end
    throw(ArgumentError("an entry needs the polynomials num and den, or z, p and k; a $(typeof(entry)) has neither"))
end

"Copies a system into the library for the length of a call."
function system_handle(call::Call, system::SectionsSystem{T}) where {T}
    out = transfer_matrix_handle(call, 1, 1, system.sample_time)
    check(call, @c eigenopt_system_set_sections(
        out::Ptr{Cvoid}, 0::Int64, 0::Int64, scalar_code(T)::Int32, size(system.sections, 2)::Int64,
        system.sections::Ptr{Cvoid})::Int32)
    return out
end

function system_handle(call::Call, @nospecialize(system))
    if has(system, :Tau)
        throw(SolverError(:unsupported, "the system has a delay; approximate it first, with pade", nothing))
    end
    has_time = has(system, :timeevol) || has(system, :Ts)
    if has_time && has(system, :A, :B, :C, :D)
        E = has(system, :E) ? system.E : nothing
        return state_space_handle(call, system.A, system.B, system.C, system.D, E, sample_time_of(system))
    elseif has_time && has(system, :matrix)
        outputs, inputs = size(system.matrix)
        out = transfer_matrix_handle(call, outputs, inputs, sample_time_of(system))
        for col in 1:inputs, row in 1:outputs
            check(call, set_entry(out, row - 1, col - 1, system.matrix[row, col]))
        end
        return out
    end
    throw(ArgumentError(
        "expected the matrices A, B and C, a sections_system, or a state-space system or transfer function with the " *
        "fields of those in ControlSystems.jl, not a $(typeof(system))"))
end
