function tests = test_help()
%TEST_HELP Every function has help with an example that runs, and gives the value that its comment states.
folder = fileparts(which('eigenopt_mex'));
files = dir(fullfile(folder, '+eigenopt', '*.m'));
names = setdiff(strrep({files.name}, '.m', ''), {'Contents'});
tests = cell(0, 2);
for name = names
    tests(end + 1, :) = {name{1}, @() check_help(folder, name{1})};
end
end

function check_help(folder, name)
contents = fileread(fullfile(folder, '+eigenopt', 'Contents.m'));
assert(~isempty(regexp(contents, ['\<' name '\>'], 'once')), 'Contents.m does not list it');
example = regexp(get_help_text(['eigenopt.' name]), 'Example:\n(.*)See also', 'tokens', 'once');
assert(~isempty(strfind(example{1}, ['eigenopt.' name '('])), 'the example does not call it');
run_example(example{1});
end

function run_example(code)
if ~isempty(strfind(code, 'plot_'))
    closer = hidden_figure();
end
code = regexprep(code, '  % (-?[\d.]+)(?=\n)', '; near(value, $1);');
lastwarn('');
evalc(code);
assert(~strncmp(lastwarn(), 'eigenopt', 8), 'the example warns: %s', lastwarn());
end
