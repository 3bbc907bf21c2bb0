# SAMPLE 1
for line in split(sprint(show, MIME("text/plain"), peak), '\n')
    # The time differs from run to run.
    println("stated 1e-6 ", replace(line, r" in \S+ s .*" => ""))
end

# SAMPLE 2
println("stated 1e-7 0.1)).value # ", lowpass)

# SAMPLE 3
println("stated 0 -3, 3) # ", a.guarantee)
println("stated 0 curvature_bound = 9) # ", b.guarantee)
@assert abs(a.value - b.value) < 1e-7 && abs(c.value - sqrt(17)) < 1e-7 && abs(d.value - 1) < 1e-7

# SAMPLE 4
println("stated 1e-4 # ", damped.value, " at w = ", damped.point[1])
println("stated 0 # K[1, 1] is fixed at ", design.gain[1, 1])
@assert design.answer == :yes
