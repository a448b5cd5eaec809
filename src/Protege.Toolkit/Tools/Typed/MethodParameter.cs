using System.Reflection;
using System.Text.Json.Nodes;

namespace Protege.Toolkit;

/// <summary>A parameter that the model fills in.</summary>
internal sealed class MethodParameter(ParameterInfo parameter)
{
    private readonly bool _isNullable =
        new NullabilityInfoContext().Create(parameter).WriteState == NullabilityState.Nullable;

    public string Name { get; } = parameter.Name ?? "";

    public Type Type => parameter.ParameterType;

    public bool IsRequired => !parameter.HasDefaultValue && !_isNullable;

    public static bool IsInput(ParameterInfo parameter) =>
        parameter.ParameterType != typeof(ToolContext) && parameter.ParameterType != typeof(CancellationToken);

    public static MethodParameter[] InputsOf(MethodInfo method) =>
        [.. method.GetParameters().Where(IsInput).Select(parameter => new MethodParameter(parameter))];

    public object? Read(JsonObject input)
    {
        if (input.TryGetPropertyValue(Name, out var node) && (node is not null || _isNullable))
        {
            return ToolJson.Read(node, Type, Name);
        }

        if (IsRequired)
        {
            throw ToolJson.Invalid($"{Name} is required.");
        }

        // Reflection gives the default of a nullable enum as a bare number.
        var fallback = parameter.HasDefaultValue ? parameter.DefaultValue : null;
        return fallback is not null && Nullable.GetUnderlyingType(Type) is { IsEnum: true } choices
            ? Enum.ToObject(choices, fallback)
            : fallback ?? (Type.IsValueType ? Activator.CreateInstance(Type) : null);
    }
}
