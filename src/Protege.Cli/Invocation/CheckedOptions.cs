using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Protege.Engine.Workspace.Reading;

namespace Protege.Cli.Invocation;

/// <summary>Options whose bad values are refused before a command does anything, with the way out.</summary>
internal static class CheckedOptions
{
    public const string AddressRemedy = "write one address, such as alice@example.com.";

    public static Option<string> Choice(string name, string description, params string[] choices) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(choices);

    /// <param name="parse">Gives null for a bad value.</param>
    public static Option<T?> Parsed<T>(
        string name, string valueName, string description, Func<string, T?> parse, string remedy)
        where T : class => new(name)
        {
            Description = description,
            HelpName = valueName,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result => Check(result, result.Tokens[0].Value, name, parse, remedy),
        };

    public static Option<string?> Address(string name, string description) =>
        Parsed(name, "address", description, Addresses.Address, AddressRemedy);

    public static Option<string[]> Patterns(string name, string description) => new(name)
    {
        Description = description,
        HelpName = "pattern",
        CustomParser = result =>
            [.. result.Tokens.Select(
                token => Check(result, token.Value, name, Addresses.Pattern, Addresses.PatternRemedy) ?? "")],
    };

    public static Option<int?> Whole(string name, string description, int min) => new(name)
    {
        Description = description,
        HelpName = "n",
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            if (!int.TryParse(text, CultureInfo.InvariantCulture, out var number) || number < min)
            {
                result.AddError($"{name} is \"{text}\": use a whole number of {min} or more.");
            }

            return number;
        },
    };

    private static T? Check<T>(ArgumentResult result, string text, string name, Func<string, T?> parse, string remedy)
        where T : class
    {
        var value = parse(text.Trim());
        if (value is null)
        {
            result.AddError($"{name} is \"{text}\": {remedy}");
        }

        return value;
    }
}
