function options = model_options(model, list)
%MODEL_OPTIONS Read the options that follow a model, which must have no delay and brings its own sample time.
[options, own] = eigenopt.internal.parse(list, struct('sample_time', []));
if ~isempty(own.sample_time)
    error('eigenopt:invalid_argument', 'eigenopt: a model has its own sample time; leave out sample_time');
end
if ~isstruct(model) && ismethod(model, 'hasdelay') && hasdelay(model)
    error('eigenopt:unsupported', 'eigenopt: the model has a delay; approximate it first, with pade or absorbDelay');
end
end
