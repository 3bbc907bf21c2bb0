# Systems as objects, with the fields of the types in ControlSystems.jl, DescriptorSystems.jl and Polynomials.jl.

struct Continuous end
struct Discrete
    Ts::Real
end
struct Polynomial
    coeffs::Vector
end
struct SisoRational
    num::Polynomial
    den::Polynomial
end
struct SisoZpk
    z::Vector
    p::Vector
    k::Number
end
struct TransferFunction
    matrix::Matrix
    timeevol::Any
end
struct StateSpace
    A::Any
    B::Any
    C::Any
    D::Any
    timeevol::Any
end
struct DescriptorStateSpace
    A::Any
    E::Any
    B::Any
    C::Any
    D::Any
    Ts::Float64
end
struct DelayLtiSystem
    P::Any
    Tau::Vector
end

"From coefficients in ascending powers."
rational(numerator, denominator) = SisoRational(Polynomial(numerator), Polynomial(denominator))
siso(entry, time = Continuous()) = TransferFunction(fill(entry, 1, 1), time)

"The data are rounded, which moves a norm by far less than the slack."
function encloses(result, truth; slack = 1e-9 * truth)
    is_tight = result.upper_bound - result.lower_bound <= 1e-6 * truth
    holds = result.lower_bound - slack <= truth <= result.upper_bound + slack
    return result.guarantee === :certified && is_tight && holds
end

@testset "slow Butterworth filters have the norm 1" begin
    order = 8
    cutoff = 1e-3
    upper = [cutoff * cis(pi / 2 + pi * k / 2order) for k in 1:2:order]
    angle = pi / 2order
    descending = cumprod([1; [cutoff * cos((k - 1) * angle) / sin(k * angle) for k in 1:order]])
    @test encloses(hinf_norm(siso(rational([cutoff^order], reverse(descending)))), 1)
    @test encloses(hinf_norm(siso(SisoZpk(ComplexF64[], [upper; conj(upper)], cutoff^order))), 1)

    square = cutoff^2
    analog = vcat([[0 0 square 1 -2real(p) square] for p in upper]...)
    @test encloses(hinf_norm(sections_system(analog, 0)), 1)
    # The substitution s = (z - 1) / (z + 1) keeps the norm.
    digital = vcat([[square 2square square 1-2real(p)+square 2square-2 1+2real(p)+square] for p in upper]...)
    @test encloses(hinf_norm(sections_system(digital, 0.1)), 1)
end

@testset "transfer functions" begin
    @test encloses(hinf_norm(siso(rational([-3], [2]))), 1.5)
    @test encloses(hinf_norm(siso(SisoZpk([], [], 3 + 4im))), 5)
    @test linf_norm(siso(rational([0, 1], [1]))).lower_bound == Inf
    unstable = siso(rational([1], [-2, 1]))
    @test hinf_norm(unstable).value == Inf && encloses(linf_norm(unstable; tolerance = 1e-10), 0.5)
    turning = hinf_norm(siso(rational([1], [0.5 + 3im, 1])))
    @test encloses(turning, 2) && isapprox(turning.point[1], -3; atol = 1e-3)
    # Filter taps have their peak at the Nyquist frequency if their signs alternate.
    for (time, nyquist) in [(0.5, 2pi), (-1, pi)]
        taps = hinf_norm(siso(rational([3, -2, 1], [0, 0, 1]), Discrete(time)))
        @test encloses(taps, 6) && isapprox(taps.point[1], nyquist; atol = 1e-3)
    end

    none = rational(Float64[], [1])
    entries = [none none none; rational([3], [1, 1]) SisoZpk([], [-1], 4) rational([12], [1, 1])]
    wide = hinf_norm(TransferFunction(entries, Continuous()))
    @test encloses(wide, 13) && abs.(wide.vectors) ≈ [3, 4, 12] / 13 && abs.(wide.left_vectors) ≈ [0, 1]
end

@testset "state space" begin
    unit = ones(1, 1)
    @test encloses(hinf_norm(StateSpace(-unit, 2unit, unit, unit, Continuous())), 3)
    @test encloses(hinf_norm(StateSpace(0.5unit, unit, unit, 0 * unit, Discrete(0.1))), 2)
    @test encloses(hinf_norm(StateSpace(zeros(0, 0), zeros(0, 2), zeros(1, 0), [3 4], Continuous())), 5)
    @test encloses(hinf_norm(DescriptorStateSpace(unit, 4unit, unit, unit, 0 * unit, -1)), 1 / 3)
    @test encloses(hinf_norm(DescriptorStateSpace(-2unit, I, unit, unit, 0 * unit, 0)), 0.5)

    @test encloses(hinf_norm(-1, [0 0], 1, [3, 4]), 5)
    @test encloses(hinf_norm(-1, 1, [0, 0], [3, 4]), 5)
    @test encloses(hinf_norm([-1 0; 0 -2], sparsevec([2], [6.0], 2), [1, 1im]), 3)
end

@testset "refusals" begin
    @test refused(() -> hinf_norm(DelayLtiSystem(nothing, [1.0])), SolverError, "delay")
    @test refused(() -> hinf_norm([1 2; 3 4]), ArgumentError, "A, B and C")
    @test refused(() -> hinf_norm(SisoZpk([], [-1], 1)), ArgumentError, "ControlSystems.jl")
    @test refused(() -> hinf_norm(siso(1.0)), ArgumentError, "num and den")
    @test refused(() -> hinf_norm(siso(rational([1], [0]))), ArgumentError, "denominator")
    @test refused(() -> hinf_norm(siso(SisoZpk([NaN], [-1], 1))), ArgumentError, "finite")
    @test refused(() -> hinf_norm(siso(rational([1], [1])); sample_time = 1), ArgumentError, "its own sample time")
    @test refused(() -> sections_system(ones(6, 2), 1), DimensionMismatch, "must have 6")
    @test refused(() -> hinf_norm(sections_system(ones(1, 6), -1)), ArgumentError, "sample_time")
end
