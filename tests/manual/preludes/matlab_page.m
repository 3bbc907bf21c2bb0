% SAMPLE 1
assert(strcmp(fileparts(which('eigenopt_mex')), fullfile(pwd, 'build', 'octave')));

lastwarn('');
% SAMPLE 2
fprintf('stated 1e-7 [1 0], 0) %% %.12g\n', peak);
fprintf('stated 1e-7 ''sample_time'', 0.1) %% %.12g\n', sampled);
fprintf('stated 1e-7 ''tolerance'', 1e-10) %% %.12g\n', least);
fprintf('stated 1e-7 ''largest_singular_value'') %% %.12g\n', most);

% SAMPLE 3
fprintf('stated 1e-7 hinf_norm(sections) %% %.12g\n', lowpass);

% SAMPLE 4
fprintf('stated 1e-4 %% about %.12g\n', damped);
fprintf('stated 0 %% K(1) is fixed at %.17g\n', K(1));
assert(strcmp(info.answer, 'yes'));
assert(~strncmp(lastwarn(), 'eigenopt', 8), 'a sample warns: %s', lastwarn());

addpath bindings/matlab/tests
closer = hidden_figure();
% SAMPLE 5
for k = 1:4
    assert(~isempty(get(subplot(2, 2, k), 'children')), 'plot %d is empty', k);
end
clear closer
