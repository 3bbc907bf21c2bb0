function tests = test_cases()
%TEST_CASES The cases that C and every wrapper must solve alike. Their file describes its format.
path = fullfile(fileparts(mfilename('fullpath')), '..', '..', '..', 'tests', 'cases.txt');
known = struct();
tests = cell(0, 2);
for line = strsplit(fileread(path), newline)
    words = regexp(line{1}, '\S+', 'match');
    if isempty(words) || words{1}(1) == '#'
        continue
    end
    switch words{1}
        case 'matrix'
            known.(words{2}) = make_matrix(words(3:end));
        case 'function'
            known.(words{2}) = make_function(words(3:end), known);
        case 'case'
            tests(end + 1, :) = {words{2}, @() run_case(words(3:end), known)};
        otherwise
            error('test:cases', 'unknown line: %s', line{1});
    end
end
assert(~isempty(tests));
end

function A = make_matrix(words)
rows = str2double(words{3});
cols = str2double(words{4});
numbers = str2double(words(6:end));
if strcmp(words{5}, 'bands')
    M = sparse(rows, cols);
    for band = reshape(numbers, 2, [])
        M = M + band(2) * spdiags(ones(max(rows, cols), 1), band(1), rows, cols);
    end
elseif strcmp(words{2}, 'complex')
    M = reshape(complex(numbers(1:2:end), numbers(2:2:end)), rows, cols);
else
    M = reshape(numbers, rows, cols);
end
switch words{1}
    case 'dense'
        A = full(M);
    case 'sparse'
        A = sparse(M);
    case 'operator'
        A = eigenopt.operator({@(X) M * X, @(X) M' * X}, [rows, cols]);
end
end

function A = make_function(words, known)
matrices = cellfun(@(name) known.(name), words(3:2:end), 'UniformOutput', false);
formulas = words(4:2:end);
if strcmp(words{1}, 'terms')
    A = [matrices', formulas'];
else
    coefficients = str2func(['@(w) [' regexprep(strjoin(formulas, ', '), 'w(\d)', 'w($1)') ']']);
    A = @(w) sum(cat(3, matrices{:}) .* reshape(coefficients(w), 1, 1, []), 3);
end
end

function run_case(words, known)
problem = words{1};
gives = find(strcmp(words, 'gives'));
with = min([find(strcmp(words, 'with')), gives]);
inputs = cellfun(@(word) read_word(word, known), words(2:with - 1), 'UniformOutput', false);
options = cellfun(@(word) read_word(word, struct()), words(with + 1:gives - 1), 'UniformOutput', false);
switch problem
    case {'minimize', 'maximize'}
        inputs = [inputs([1 4 5]), {'objective', inputs{2}, 'index', inputs{3}}];
    case {'hinf_norm', 'linf_norm', 'distance_to_instability', 'stabilize'}
        inputs = [inputs(1:end - 1), {'sample_time'}, inputs(end)];
end
[value, info] = feval(['eigenopt.' problem], inputs{:}, options{:});
expected = str2double(words{gives + 1});
accuracy = str2double(words{gives + 2});
near(value, expected, accuracy);
assert(info.lower_bound - accuracy <= expected && expected <= info.upper_bound + accuracy);
assert(info.guarantee, words{gives + 3});
assert(info.stop_reason, 'converged');
end

function value = read_word(word, known)
value = str2double(strsplit(word, ','));
if isfield(known, word)
    value = known.(word);
elseif strcmp(word, '-')
    value = [];
elseif any(isnan(value))
    value = word;
end
end
