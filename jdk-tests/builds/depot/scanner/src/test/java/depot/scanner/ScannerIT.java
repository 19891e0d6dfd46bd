package depot.scanner;

/** Failsafe runs the same tests on the jar. */
public class ScannerIT extends ScannerTest { }
