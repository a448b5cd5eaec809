namespace Protege.Toolkit;

/// <summary>Makes a method a tool. Describe it, and each parameter, with <c>[Description]</c>.</summary>
/// <remarks>
/// Parameters are the input, by the rules of <see cref="Tool{TInput, TOutput}"/>; a <see cref="ToolContext"/> or
/// <see cref="CancellationToken"/> among them is supplied. The method may be static or not, and asynchronous or not.
/// </remarks>
/// <param name="name">The name that the model sees, in snake case.</param>
[AttributeUsage(AttributeTargets.Method, Inherited = false)]
public sealed class ToolAttribute(string name) : Attribute
{
    /// <summary>The name that the model sees.</summary>
    public string Name { get; } = name;

    /// <inheritdoc cref="Tool.IsReadOnly"/>
    public bool ReadOnly { get; set; }

    /// <inheritdoc cref="Tool.ReturnsUntrustedText"/>
    public bool ReturnsUntrustedText { get; set; }

    /// <summary>
    /// The name of a method of the same class that says whether a person must approve a call. It takes any of the
    /// tool's input parameters, by name, and returns <c>bool</c> or <c>bool?</c>, or a task of either.
    /// </summary>
    public string? NeedsApproval { get; set; }
}
