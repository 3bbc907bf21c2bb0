function [value, info] = optimize_scalar(problem, outputs, f, list)
%OPTIMIZE_SCALAR Minimize or maximize a handle. LIST has the sides of the box, if any, and the options.
[box, list] = eigenopt.internal.leading(list, 2);
options = eigenopt.internal.parse(list);
box = eigenopt.internal.read_box(box, [], options);
[value, info] = eigenopt.internal.solve(problem, outputs, options, f, box{:});
end
