import java.io.IOException;
import java.lang.classfile.Attributes;
import java.lang.classfile.ClassFile;
import java.lang.classfile.MethodModel;
import java.lang.classfile.attribute.CodeAttribute;
import java.util.HashSet;
import java.util.Set;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** VariablePairs BEFORE AFTER: how many variables a breakpoint on each line shows, and how many of those remain. */
public final class VariablePairs {
    private VariablePairs() { }

    public static void main(String[] args) throws IOException {
        long all = 0;
        long kept = 0;
        try (ZipFile before = new ZipFile(args[0]); ZipFile after = new ZipFile(args[1])) {
            for (ZipEntry entry : before.stream().filter(it -> it.getName().endsWith(".class")).toList()) {
                Set<String> pairs = pairs(before, entry.getName());
                all += pairs.size();
                pairs.retainAll(pairs(after, entry.getName()));
                kept += pairs.size();
            }
        }
        System.out.println(all + " " + kept);
    }

    private static Set<String> pairs(ZipFile jar, String entry) throws IOException {
        Set<String> pairs = new HashSet<>();
        for (MethodModel method : ClassFile.of().parse(jar.getInputStream(jar.getEntry(entry)).readAllBytes()).methods()) {
            String name = method.methodName().stringValue() + method.methodType().stringValue();
            method.findAttribute(Attributes.code()).ifPresent(code -> add(name, code, pairs));
        }
        return pairs;
    }

    private static void add(String method, CodeAttribute code, Set<String> pairs) {
        for (var lines : code.findAttributes(Attributes.lineNumberTable())) {
            for (var variables : code.findAttributes(Attributes.localVariableTable())) {
                for (var line : lines.lineNumbers()) {
                    for (var variable : variables.localVariables()) {
                        if (line.startPc() >= variable.startPc() && line.startPc() < variable.startPc() + variable.length()) {
                            pairs.add(method + " " + line.lineNumber() + " " + variable.name().stringValue());
                        }
                    }
                }
            }
        }
    }
}
