using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using Protege.Engine.Workspace;
using Protege.Toolkit;

namespace Protege.Engine.Extensions.CSharp;

/// <summary>Finds the extensions in a drop-in's assemblies and makes them.</summary>
/// <param name="own">Told of each object made, so that it is disposed in the end.</param>
internal sealed class DropInTypes(DropIn dropIn, Action<object> own)
{
    private const BindingFlags Declared = BindingFlags.Public | BindingFlags.NonPublic
        | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    public List<object> Create(IEnumerable<Assembly> assemblies)
    {
        var types =
            assemblies.SelectMany(assembly => assembly.GetTypes()).Where(type => !type.IsNestedPrivate).ToList();
        var contract = dropIn.Kind switch
        {
            ExtensionKind.Tool => typeof(Tool),
            ExtensionKind.Resolver => typeof(Resolver),
            ExtensionKind.Hook => typeof(Hook),
            _ => typeof(Provider),
        };
        var found =
            types.FindAll(type => type.IsSubclassOf(contract) && !type.IsAbstract && !type.ContainsGenericParameters);
        if (contract != typeof(Tool) && found.Count > 1)
        {
            throw dropIn.Failure(
                $"{string.Join(" and ", found.Select(type => type.Name))} each derive from {contract.Name}. "
                + "Give each its own folder.");
        }

        List<object> made =
            [.. found.Select(Instantiate), .. contract == typeof(Tool) ? types.SelectMany(MethodTools) : []];
        return made.Count > 0 ? made : throw dropIn.Failure(
            "no class here derives from "
            + $"{contract.FullName}{(contract == typeof(Tool) ? ", and no method is marked [Tool]" : "")}.");
    }

    /// <summary>Words an exception from a drop-in's code, at the innermost line of its own that is known.</summary>
    public static Problem Problem(DropIn dropIn, Exception error)
    {
        var cause = error is TypeInitializationException { InnerException: { } inner } ? inner : error;
        var frame = new StackTrace(cause, fNeedFileInfo: true).GetFrames()
            .FirstOrDefault(frame => frame.GetFileName() is not null
            && frame.GetMethod()?.Module.Assembly is { } assembly
            && AssemblyLoadContext.GetLoadContext(assembly) is DropInLoadContext);
        var message = cause is ReflectionTypeLoadException { LoaderExceptions: [{ } first, ..] }
            ? first.Message
            : cause.Message;
        return dropIn.Problem(message.Trim(), frame?.GetFileName(), frame?.GetFileLineNumber() ?? 0);
    }

    private List<MethodTool> MethodTools(Type type)
    {
        var marked = Array.FindAll(type.GetMethods(Declared), method => method.IsDefined(typeof(ToolAttribute)));
        var rules = marked.SelectMany(method => type.GetMethods(Declared)
            .Where(other => other.Name == method.GetCustomAttribute<ToolAttribute>()?.NeedsApproval));
        var target = marked.Concat(rules).Any(method => !method.IsStatic) ? Instantiate(type) : null;
        return [.. marked.OrderBy(method => method.MetadataToken).Select(method => new MethodTool(method, target))];
    }

    private object Instantiate(Type type)
    {
        var constructor = type.GetConstructor(Declared & ~BindingFlags.Static, [typeof(ExtensionContext)])
            ?? type.GetConstructor(Declared & ~BindingFlags.Static, [])
            ?? throw dropIn.Failure(
                $"{type.Name} needs a constructor that takes nothing, or only an {nameof(ExtensionContext)}.");
        object[] arguments = constructor.GetParameters().Length == 1 ? [dropIn.Context] : [];
        var instance = constructor.Invoke(BindingFlags.DoNotWrapExceptions, null, arguments, null);
        own(instance);
        return instance;
    }
}
