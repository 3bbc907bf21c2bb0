# Feedback, the objectives of stability, and boxes that are left out.

@testset "a double integrator" begin
    A, B = [0.0 1; 0 0], reshape([0.0, 1], 2, 1)
    design = stabilize(A, B, I; target = -1)
    abscissa = maximum(real, eigvals(A + B * design.gain))
    @test design.answer === :yes && abscissa <= -1 + 1e-6
    @test design.value ≈ abscissa atol = 1e-6
    @test maximum(abs, eigvals(I + A + B * stabilize(I + A, B, I; sample_time = 0.1).gain)) < 1
    # With the position alone, the poles add up to 0.
    none = stabilize(A, B, [1 0]; starts = 2)
    @test (none.answer, none.stop_reason) == (:undecided, :infeasible)

    robust = robust_spectral_abscissa(A, 0.25)
    P = robust.lyapunov
    @test isempty(robust.point) && eigmin(Symmetric(2robust.value * P - P * A - A' * P)) >= -1e-12
end

@testset "bounds shaped like the gain" begin
    A, C = [1.0 0; 0 1], [1.0 0; 0 1; 1 1]
    lower, upper = [-9 0.5 0; -Inf -9 0], [9 0.5 0; Inf 9 0]
    design = stabilize(A, I, C; gain_lower = lower, gain_upper = upper, start = [-1 0.5 0; 0 -1 0])
    @test design.answer === :yes && vec(design.gain) == design.point
    @test all(lower .<= design.gain .<= upper)
    @test maximum(real, eigvals(A + design.gain * C)) < 0
    @test refused(() -> stabilize(A, I, C; gain_lower = lower'), DimensionMismatch, "K has the size (2, 3)")
    @test refused(() -> stabilize(A, I, C; gain_upper = [1, 2]), ArgumentError, "gain_upper")
    @test refused(() -> stabilize(A, C, C), ArgumentError, "B has the wrong shape")
end

@testset "the start or the formulas count the parameters" begin
    # Critical damping, at w = 2, gives a double pole at -1.
    best = minimize(w -> [0 1; -1 -w]; objective = :spectral_abscissa, start = 0.5)
    @test [best.value; best.point] ≈ [-1, 2] atol = 1e-4
    @test best.guarantee === :local && size(best.minima, 2) == 4
    @test minimize((w::Vector) -> [0 1; -1 -w[1]]; objective = :spectral_abscissa, start = [0.5]).value == best.value
    @test minimize((w::Number) -> line(w), -1, 2; start = [0.5]).value ≈ 1
    @test minimize([1 => :w1, 1 => "2*w3"], 1, 2).value ≈ 3
    @test length(maximize([1 => "w1 + w12"], nothing, 2; objective = :spectral_abscissa).point) == 12

    bowl(w) = 3 + sum(abs2, w - [1, -2]), 2 * (w - [1, -2])
    @test minimize_scalar(bowl; method = :bfgs, start = [0, 0]).value ≈ 3
    @test minimize_scalar(bowl, 0, Inf; method = :bfgs, start = [5, 5]).value ≈ 7
    @test refused(() -> minimize(line; objective = :spectral_abscissa), ArgumentError, "number of parameters")
end
