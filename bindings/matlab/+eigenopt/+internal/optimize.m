function [value, info] = optimize(problem, outputs, A, list)
%OPTIMIZE Minimize or maximize an objective of A(w). LIST has the sides of the box, if any, and the options.
own = struct('objective', 'largest_eigenvalue', 'index', 1);
[box, list] = eigenopt.internal.leading(list, 2);
[A, options, own, box] = eigenopt.internal.read_function(A, list, own, [], box{:});
[value, info] = eigenopt.internal.solve(problem, outputs, options, A, own.objective, own.index, box{:});
end
