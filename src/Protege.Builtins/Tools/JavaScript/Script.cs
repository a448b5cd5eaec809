using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Jint;
using Jint.Native;
using Jint.Runtime;
using Jint.Runtime.Interop;

namespace Protege.Builtins.Tools.JavaScript;

/// <summary>Evaluates a script with Jint, which offers it nothing of .NET or the machine. Runs in the child.</summary>
internal sealed class Script
{
    private const int MaxRecursion = 5000;

    // Gives the function that turns a value into text, after building the console on it.
    private const string Prelude =
        """
        (print => {
          const plain = (_, v) =>
            typeof v === 'bigint' || v instanceof RegExp || v instanceof Error ? String(v)
            : v instanceof Map || v instanceof Set ? [...v] : v;
          const show = v => typeof v === 'object' && !(v instanceof Error) ? JSON.stringify(v, plain) ?? '' : String(v);
          const log = (...values) => { print(values.map(show).join(' ')); };
          globalThis.console = { log, info: log, warn: log, error: log, debug: log, table: log };
          return show;
        })
        """;

    private readonly StringBuilder _printed = new();
    private bool _truncated;

    /// <summary>Gives the tool's result, or a failure's <c>code</c> and <c>message</c>.</summary>
    public static JsonObject Run(string code)
    {
        var script = new Script();
        try
        {
            return script.Evaluate(code);
        }
        catch (Exception error) when (error is OutOfMemoryException or RecursionDepthOverflowException)
        {
            return script.Failure(
                "script_limit",
                error is OutOfMemoryException ? "The script ran out of memory." : "Too much recursion.");
        }
        catch (JavaScriptException error) when (error.Location.Start.Line > 0)
        {
            return script.Failure("script_error", $"{error.Message} (line {error.Location.Start.Line})");
        }
        catch (Exception error)
        {
            return script.Failure("script_error", error.Message);
        }
    }

    private JsonObject Evaluate(string code)
    {
        using var engine = new Engine(options =>
        {
            options.Culture = CultureInfo.GetCultureInfo("en-US");
            options.AgentCanSuspend = false;
            options.Constraints.MaxRecursionDepth = MaxRecursion;
            options.Constraints.StackOverflowGuard = true;
        });
        var show = engine.Invoke(engine.Evaluate(Prelude), new ClrFunction(engine, "print", Print));

        // With no timers or I/O, a promise that is pending once the script has ended never settles.
        var value = engine.Evaluate(code).UnwrapIfPromise(TimeSpan.FromMilliseconds(500));
        return new JsonObject
        {
            ["result"] = Cut(engine.Invoke(show, value).ToString()),
            ["output"] = Cut(_printed.ToString()),
            ["truncated"] = _truncated,
        };
    }

    private JsValue Print(JsValue self, JsValue[] arguments)
    {
        if (_printed.Length <= ScriptLimits.MaxOutputChars)
        {
            _printed.Append(Cut(arguments[0].ToString())).Append('\n');
        }

        return JsValue.Undefined;
    }

    private JsonObject Failure(string code, string message) => new()
    {
        ["code"] = code,
        ["message"] = Cut(_printed.Length == 0 ? message : $"{Cut(message)}\nPrinted before that:\n{_printed}"),
    };

    // The trip through UTF-8 replaces halves of surrogate pairs, which JSON cannot carry.
    private string Cut(string text)
    {
        _truncated |= text.Length > ScriptLimits.MaxOutputChars;
        return Encoding.UTF8.GetString(
            Encoding.UTF8.GetBytes(text[..Math.Min(text.Length, ScriptLimits.MaxOutputChars)]));
    }
}
