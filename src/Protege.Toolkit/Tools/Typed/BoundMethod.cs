using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>
/// A method with its target, called with arguments by name and awaited whatever kind of task it returns.
/// </summary>
internal sealed class BoundMethod
{
    private const BindingFlags AnyMember =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance;

    private readonly MethodInfo _method;
    private readonly object? _target;
    private readonly MethodParameter[] _inputs;
    private readonly PropertyInfo? _taskResult;

    public BoundMethod(MethodInfo method, object? target)
    {
        (_method, _target) = (method, target);
        if (method.ContainsGenericParameters
            || method.GetParameters().Any(parameter => parameter.ParameterType.IsByRef))
        {
            throw Unfit("cannot be generic or have ref, in or out parameters.");
        }

        if (!method.IsStatic && target is null)
        {
            throw Unfit("is not static, and there is no object to call it on.");
        }

        if (method.ReturnType == typeof(void) && method.IsDefined(typeof(AsyncStateMachineAttribute)))
        {
            throw Unfit("is async void, so its failure would end the process. Return Task.");
        }

        _inputs = MethodParameter.InputsOf(method);
        var returned = new NullabilityInfoContext().Create(method.ReturnParameter);
        var definition = returned.Type.IsGenericType ? returned.Type.GetGenericTypeDefinition() : returned.Type;
        if (definition == typeof(Task<>) || definition == typeof(ValueTask<>))
        {
            returned = returned.GenericTypeArguments[0];
            _taskResult = typeof(Task<>).MakeGenericType(returned.Type).GetProperty(nameof(Task<>.Result));
        }

        ResultType = definition == typeof(Task) || definition == typeof(ValueTask) ? typeof(void) : returned.Type;
        MayReturnNull = returned.ReadState == NullabilityState.Nullable;
    }

    public Type ResultType { get; }

    public bool MayReturnNull { get; }

    public ArgumentException Unfit(string why) => new($"{_method.DeclaringType?.Name}.{_method.Name} {why}");

    public BoundMethod FindRule(string name)
    {
        if (_method.DeclaringType?.GetMember(name, MemberTypes.Method, AnyMember) is not [MethodInfo found])
        {
            throw Unfit($"names {name} as its approval rule, so its class needs exactly one method of that name.");
        }

        var rule = new BoundMethod(found, _target);
        if (rule.ResultType != typeof(bool) && rule.ResultType != typeof(bool?))
        {
            throw rule.Unfit("is an approval rule, so it must return bool or bool?.");
        }

        var stray = found.GetParameters().FirstOrDefault(wanted => wanted.ParameterType != typeof(CancellationToken)
            && !_inputs.Any(input => input.Name == wanted.Name && wanted.ParameterType.IsAssignableFrom(input.Type)));
        return stray is null ? rule : throw rule.Unfit($"takes {stray.Name}, which is no input of {_method.Name}.");
    }

    public Dictionary<string, object?> Read(JsonObject input) =>
        _inputs.ToDictionary(parameter => parameter.Name, parameter => parameter.Read(input));

    public async Task<object?> CallAsync(
        Dictionary<string, object?> inputs, ToolContext? context, CancellationToken cancellation)
    {
        var arguments = Array.ConvertAll(_method.GetParameters(), parameter =>
            parameter.ParameterType == typeof(CancellationToken) ? cancellation
            : parameter.ParameterType == typeof(ToolContext) ? context
            : inputs[parameter.Name ?? ""]);
        var returned = _method.Invoke(_target, BindingFlags.DoNotWrapExceptions, null, arguments, null);

        // Of the types that can be awaited, only ValueTask and ValueTask<T> have AsTask.
        var awaitable = _method.ReturnType.GetMethod(nameof(ValueTask.AsTask), [])?.Invoke(returned, null) ?? returned;
        if (awaitable is not Task task)
        {
            return returned;
        }

        await task.ConfigureAwait(false);
        return _taskResult?.GetValue(task);
    }
}
