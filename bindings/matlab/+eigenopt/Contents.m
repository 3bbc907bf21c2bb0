% eigenopt: global optimization of eigenvalues and singular values, with brackets.
%
% A problem gives [value, info]. The true optimum lies between info.lower_bound
% and info.upper_bound, and info.guarantee says what that rests on.
%
% Matrix functions
%   minimize, maximize               - An eigenvalue or singular value over a box.
%   minimize_scalar, maximize_scalar - A function that you compute.
%   maximize_linear                  - c'*w under an eigenvalue constraint.
%   matrix_function                  - A(w) with derivatives, or as a sum of terms.
%   operator_function                - A(w) by its action.
%   check_derivatives                - Compare derivatives with differences.
%
% Fields of values
%   numerical_radius, inner_numerical_radius, crawford_number
%   definite_pair, nearest_definite_pair, hyperbolic, saddle_point_shift
%
% Robust stability
%   hinf_norm, linf_norm, pseudospectral_abscissa, pseudospectral_radius
%   distance_to_instability, distance_to_uncontrollability, distance_to_defectiveness
%
% Feedback
%   stabilize                - A gain K that makes A + B*K*C stable.
%   robust_spectral_abscissa - A rate of decay that also bounds the transient.
%
% Plots
%   plot_bracket, plot_frequency_response, plot_field_of_values, plot_pseudospectrum
%   field_of_values_boundary, singular_value_grid
%
% Other
%   operator        - A matrix by its action.
%   sections_system - A filter by its second-order sections.
%   read_matrix     - Read a Matrix Market file.
%   options         - List the options.
%   best_so_far     - What a search that failed had found.
%   version         - The version of the library.
