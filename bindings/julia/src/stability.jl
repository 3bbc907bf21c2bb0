# Norms of systems, feedback, distances and pseudospectra.

"""
    hinf_norm(A, B, C, D = 0; E = I, sample_time = 0, options...)
    hinf_norm(system; options...)

The peak gain of C inv(zE - A) B + D. It is infinite if the system is improper, or if (A, E) has an eigenvalue that is
not stable, hidden or not. A `sample_time` of 0 is continuous time. The point is the peak frequency in rad/s.

A `system` is a [`sections_system`](@ref), or has the fields of a state-space system or transfer function of
ControlSystems.jl, or of a descriptor system. It is not converted, so the bracket holds for its numbers as they are.

```julia
hinf_norm([0 1; -1 -0.1], [0, 1], [1 0]).value  # 10.0125
```
"""
function hinf_norm end

"""
    linf_norm(A, B, C, D = 0; E = I, sample_time = 0, options...)
    linf_norm(system; options...)

The peak gain as for [`hinf_norm`](@ref), whether or not the system is stable.

```julia
linf_norm(5, 1, 1).value  # 0.2
```
"""
function linf_norm end

function norm_status(::typeof(hinf_norm), solver::Handle, system::Handle, out::Handle)
    return @c eigenopt_system_hinf_norm(solver::Ptr{Cvoid}, system::Ptr{Cvoid}, out::Out)::Int32
end

function norm_status(::typeof(linf_norm), solver::Handle, system::Handle, out::Handle)
    return @c eigenopt_system_linf_norm(solver::Ptr{Cvoid}, system::Ptr{Cvoid}, out::Out)::Int32
end

for name in (:hinf_norm, :linf_norm)
    @eval $name(A, B, C, D = 0; E = nothing, sample_time::Real = 0, options...) = search(options) do call, solver, out
        norm_status($name, solver, state_space_handle(call, A, B, C, D, E, sample_time), out)
    end
    @eval $name(system; E = nothing, sample_time = nothing, options...) = search(options) do call, solver, out
        if E !== nothing || sample_time !== nothing
            throw(ArgumentError("a system has its own sample time and E; pass nothing with it but options"))
        end
        norm_status($name, solver, system_handle(call, system), out)
    end
end

"""
    stabilize(A, B, C; sample_time = 0, gain_lower = -Inf, gain_upper = Inf, options...)

A real gain K of moderate size that makes A + BKC stable. K is the witness `gain`, and the value is the spectral
abscissa of the loop, or its radius in discrete time. The answer is `:yes` only if the loop is proven stable.

The option `target` asks for a margin. `gain_lower`, `gain_upper` and `start` may be shaped like K, and equal bounds fix
an entry.

```julia
stabilize([0 1; 0 0], [0, 1], I; target = -1).answer  # :yes
```
"""
stabilize(A, B, C; sample_time::Real = 0, options...) = search(options) do call, solver, out
    a, b, c = matrix_handle(call, A), matrix_handle(call, sized_like(B, A)), matrix_handle(call, sized_like(C, A))
    shape = (@c eigenopt_matrix_cols(b::Ptr{Cvoid})::Int64), (@c eigenopt_matrix_rows(c::Ptr{Cvoid})::Int64)
    for name in (:gain_lower, :gain_upper, :start)
        given = get(options, name, nothing)
        if given isa AbstractArray && ndims(given) > 1 && size(given) != shape
            throw(DimensionMismatch("$name has the size $(size(given)), and K has the size $shape"))
        end
    end
    @c eigenopt_stabilize(
        solver::Ptr{Cvoid}, a::Ptr{Cvoid}, b::Ptr{Cvoid}, c::Ptr{Cvoid}, sample_time::Float64, out::Out)::Int32
end

"""
    robust_spectral_abscissa(A, delta; options...)

The least g for which `2g*P - P*A - A'*P` is semidefinite for some P with `delta*I ≤ P ≤ I`. The norm of `exp(t*A)` is
then at most `exp(t*g) / sqrt(delta)`. The witness `lyapunov` is P.

```julia
robust_spectral_abscissa([0 1; 0 0], 0.25).value  # 0.25
```
"""
robust_spectral_abscissa(A, delta::Real; options...) = search(options) do call, solver, out
    a = matrix_handle(call, A)
    @c eigenopt_robust_spectral_abscissa(solver::Ptr{Cvoid}, a::Ptr{Cvoid}, delta::Float64, out::Out)::Int32
end

"""
    distance_to_instability(A; E = I, sample_time = 0, options...)

The least 2-norm of a complex change to A that makes (A, E) unstable; 0 if it is. The point is the frequency. The change
is the witness `perturbation`, or for a large problem `perturbation_left * perturbation_right'`.

```julia
distance_to_instability([-1 5; -5 -1]).value  # 1
```
"""
distance_to_instability(A; E = nothing, sample_time::Real = 0, options...) = search(options) do call, solver, out
    a, e = matrix_handle(call, A), descriptor_handle(call, E, A)
    @c eigenopt_distance_to_instability(
        solver::Ptr{Cvoid}, a::Ptr{Cvoid}, e::Ptr{Cvoid}, sample_time::Float64, out::Out)::Int32
end

"""
    distance_to_uncontrollability(A, B; options...)

The least 2-norm of a complex change `perturbation = [dA dB]` that makes (A, B) uncontrollable. The point is the
eigenvalue `[re, im]` that the input then cannot reach.

```julia
distance_to_uncontrollability([0 1; 0 0], [0, 1]).value  # sqrt(3)/2
```
"""
distance_to_uncontrollability(A, B; options...) = search(options) do call, solver, out
    a, b = matrix_handle(call, A), matrix_handle(call, sized_like(B, A))
    @c eigenopt_distance_to_uncontrollability(solver::Ptr{Cvoid}, a::Ptr{Cvoid}, b::Ptr{Cvoid}, out::Out)::Int32
end

"""
    distance_to_defectiveness(A; options...)

The least 2-norm of a complex change `perturbation` that gives A a multiple eigenvalue. The point is that eigenvalue,
`[re, im]`.

```julia
distance_to_defectiveness([1 0; 0 4]).value  # 1.5
```
"""
distance_to_defectiveness(A; options...) = search(options) do call, solver, out
    @c eigenopt_distance_to_defectiveness(solver::Ptr{Cvoid}, matrix_handle(call, A)::Ptr{Cvoid}, out::Out)::Int32
end

"""
    pseudospectral_abscissa(A, epsilon; options...)

The largest real part of an eigenvalue of a matrix within `epsilon` of A. The point is that eigenvalue, `[re, im]`. The
witness `perturbation`, or for a large problem `perturbation_left * perturbation_right'`, moves an eigenvalue there.

```julia
pseudospectral_abscissa([-1 5; -5 -1], 0.25).value  # -0.75
```
"""
pseudospectral_abscissa(A, epsilon::Real; options...) = search(options) do call, solver, out
    a = matrix_handle(call, A)
    @c eigenopt_pseudospectral_abscissa(solver::Ptr{Cvoid}, a::Ptr{Cvoid}, epsilon::Float64, out::Out)::Int32
end

"""
    pseudospectral_radius(A, epsilon; options...)

The largest modulus of such an eigenvalue, with the point and witness of [`pseudospectral_abscissa`](@ref).

```julia
pseudospectral_radius([3 0; 0 4im], 0.5).value  # 4.5
```
"""
pseudospectral_radius(A, epsilon::Real; options...) = search(options) do call, solver, out
    a = matrix_handle(call, A)
    @c eigenopt_pseudospectral_radius(solver::Ptr{Cvoid}, a::Ptr{Cvoid}, epsilon::Float64, out::Out)::Int32
end

"""
    singular_value_grid(A, re, im; options...)

The smallest singular value of A - zI for `z = complex(re[j], im[i])` in row i and column j. Its contours bound the
pseudospectra.

```julia
singular_value_grid([0 1; 0 0], -1:0.1:1, -1:0.1:1)
```
"""
function singular_value_grid(A, re, im; options...)
    x, y = real_vector(re, "re"), real_vector(im, "im")
    return tabulate(options) do call, solver, out
        @c eigenopt_singular_value_grid(
            solver::Ptr{Cvoid}, matrix_handle(call, A)::Ptr{Cvoid}, length(x)::Int64, x::Doubles, length(y)::Int64,
            y::Doubles, out::Out)::Int32
    end
end
