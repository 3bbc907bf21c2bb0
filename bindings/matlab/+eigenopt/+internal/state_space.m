function [system, options] = state_space(list, inputs)
%STATE_SPACE Read a model object, or its matrices, and then the options.
%   The matrices are A, B, C, D, E if INPUTS is true, and otherwise A, E. SYSTEM is {A, B, C, D, E, sample_time}.
system = cell(1, 6);
if isa(list{1}, 'lti') || isa(list{1}, 'DynamicSystem')
    options = eigenopt.internal.model_options(list{1}, list(2:end));
    system = of_model(list{1});
    return
end
if inputs
    [system(1:5), rest] = eigenopt.internal.leading(list, 5);
    if numel(list) - numel(rest) < 3
        error('eigenopt:invalid_argument', 'eigenopt: give a model such as ss, or at least the matrices A, B and C');
    end
    % As for ss, a zero stands for a D of any size, unless there is nothing else to the system.
    if isnumeric(system{4}) && isequal(system{4}, 0) && ~isempty(system{1})
        system{4} = [];
    end
else
    system(1) = list(1);
    [system(5), rest] = eigenopt.internal.leading(list(2:end), 1);
end
[options, own] = eigenopt.internal.parse(rest, struct('sample_time', 0));
system{6} = own.sample_time;
end

function system = of_model(model)
if isa(model, 'sparss')
    [A, B, C, D, E, sample_time] = sparssdata(model);
else
    [A, B, C, D, E, sample_time] = dssdata(model);
end
if isequal(E, speye(size(A)))
    E = [];
end
% A negative sample time is one that is not specified.
if sample_time < 0
    sample_time = 1;
end
system = {A, B, C, D, E, sample_time};
end
