using Mono.Cecil;

namespace Protege.Layout.Tests;

/// <summary>Finds the types that compiled code names.</summary>
internal static class CompiledUses
{
    /// <summary>
    /// The outermost types that a type uses. The compiler moves lambdas, iterators and async methods into nested types,
    /// so what those use counts too.
    /// </summary>
    public static IEnumerable<TypeReference> Of(TypeDefinition type) =>
        Mentions(type).SelectMany(TypesIn).Concat(type.NestedTypes.SelectMany(Of));

    private static IEnumerable<object?> Mentions(TypeDefinition type) =>
    [
        type.BaseType,
        .. type.Interfaces.Select(implemented => implemented.InterfaceType),
        .. type.CustomAttributes,
        .. type.GenericParameters.SelectMany(parameter => parameter.Constraints),
        .. type.Fields,
        .. type.Methods.SelectMany(Mentions),
    ];

    private static IEnumerable<object?> Mentions(MethodDefinition method) =>
    [
        method,
        .. method.CustomAttributes,
        .. method.GenericParameters.SelectMany(parameter => parameter.Constraints),
        .. method.Body?.Variables.Select(variable => variable.VariableType) ?? [],
        .. method.Body?.ExceptionHandlers.Select(handler => handler.CatchType) ?? [],
        .. method.Body?.Instructions.Select(instruction => instruction.Operand) ?? [],
    ];

    private static IEnumerable<TypeReference> TypesIn(object? mention) => mention switch
    {
        GenericParameter => [],
        GenericInstanceType generic => TypesIn([generic.ElementType, .. generic.GenericArguments]),
        TypeSpecification arrayOrReference => TypesIn(arrayOrReference.ElementType),
        TypeReference { IsNested: true } nested => TypesIn(nested.DeclaringType),
        TypeReference type => [type],
        GenericInstanceMethod generic => TypesIn([generic.ElementMethod, .. generic.GenericArguments]),
        MethodReference method => TypesIn([method.DeclaringType, method.ReturnType, .. method.Parameters]),
        ParameterDefinition parameter => TypesIn(parameter.ParameterType),
        FieldReference field => TypesIn([field.DeclaringType, field.FieldType]),
        CustomAttribute attribute => TypesIn(attribute.AttributeType),
        GenericParameterConstraint constraint => TypesIn(constraint.ConstraintType),
        _ => [],
    };

    private static IEnumerable<TypeReference> TypesIn(object?[] mentions) => mentions.SelectMany(TypesIn);
}
