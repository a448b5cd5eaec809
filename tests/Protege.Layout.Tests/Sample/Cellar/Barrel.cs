namespace Protege.Layout.Tests.Sample.Cellar;

internal sealed class Barrel;
