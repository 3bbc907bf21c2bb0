function [system, options] = read_system(list)
%READ_SYSTEM Read a system in the form in which it is given, and then the options.
%   SYSTEM is {A, B, C, D, E, sample_time}, or else a cell of one struct. That has the fields kind, outputs, inputs and
%   sample_time, and cells with an element for each entry of the transfer matrix: numerators and denominators for the
%   kind 'polynomials'; zeros, poles and gains for 'zeros_poles'; sections for 'sections'.
model = list{1};
if isstruct(model) && isscalar(model) && isfield(model, 'sections')
    system = {model};
elseif isa(model, 'tf') || isa(model, 'idtf')
    % MATLAB pads both to one length and Octave stores powers of z, so this also holds for the variable z^-1.
    [numerators, denominators, sample_time] = tfdata(model);
    system = {transfer_matrix('polynomials', sample_time, 'numerators', numerators, 'denominators', denominators)};
elseif isa(model, 'zpk')
    [z, p, k, sample_time] = zpkdata(model);
    system = {transfer_matrix('zeros_poles', sample_time, 'zeros', z, 'poles', p, 'gains', num2cell(k))};
else
    [system, options] = eigenopt.internal.state_space(list, true);
    is_model = isa(model, 'lti') || isa(model, 'DynamicSystem');
    if is_model && ~(isa(model, 'ss') || isa(model, 'sparss') || isa(model, 'idss'))
        warning('eigenopt:converted', ...
                'eigenopt: the %s model was converted to state space, and the bracket holds for that', class(model));
    end
    system{4} = oriented(system{2:4});
    return
end
options = eigenopt.internal.model_options(model, list(2:end));
end

function system = transfer_matrix(kind, sample_time, varargin)
% The other arguments are the names of the cells, each followed by its cell.
if ~ismatrix(varargin{2})
    error('eigenopt:invalid_argument', 'eigenopt: this is an array of models; give one of them');
end
% A negative sample time is one that is not specified.
if sample_time < 0
    sample_time = 1;
end
[outputs, inputs] = size(varargin{2});
system = struct('kind', kind, 'outputs', outputs, 'inputs', inputs, 'sample_time', double(sample_time));
for k = 1:2:numel(varargin)
    system.(varargin{k}) = eigenopt.internal.plain(varargin{k + 1});
end
end

function D = oriented(B, C, D)
% With one input or one output, a vector D may be a row or a column.
if isnumeric(B) && isnumeric(C) && isnumeric(D) && isequal(size(D), [size(B, 2), size(C, 1)]) && isvector(D)
    D = D.';
end
end
