import java.io.IOException;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.lang.classfile.CodeModel;
import java.lang.classfile.Instruction;
import java.lang.classfile.Label;
import java.lang.classfile.MethodModel;
import java.lang.classfile.Opcode;
import java.lang.classfile.instruction.BranchInstruction;
import java.lang.classfile.instruction.ConstantInstruction;
import java.lang.classfile.instruction.InvokeDynamicInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.LabelTarget;
import java.lang.classfile.instruction.LoadInstruction;
import java.lang.classfile.instruction.StoreInstruction;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Lists what looks like an idiom in a jar or folder, by a plain scan that shares no code with the optimizer. A line
 * has the class, the method, the numbers of the first and last instruction, the family, and whether the place is cold.
 */
public final class IdiomSites {
    private static final String TERMINAL = "java/util/stream/\\w*Stream\\.(\\w+Match|average|collect|count|find\\w+|forEach\\w*"
            + "|max|min|reduce|sum\\w*|toArray|toList)\\(.*";
    private static final String CONCATENATION = "makeConcat.*|java/lang/StringBuilder\\.toString.*";

    private final List<Instruction> code = new ArrayList<>();
    private final Map<Label, Integer> labels = new HashMap<>();
    private final List<int[]> loops = new ArrayList<>();

    private IdiomSites(CodeModel model) {
        model.forEach(element -> {
            switch (element) {
                case Instruction instruction -> code.add(instruction);
                case LabelTarget target -> labels.put(target.label(), code.size());
                default -> { }
            }
        });
        for (int at = 0; at < code.size(); at++) {
            if (code.get(at) instanceof BranchInstruction branch && labels.get(branch.target()) <= at) {
                loops.add(new int[] {labels.get(branch.target()), at});
            }
        }
    }

    private String call(int at) {
        return switch (at >= 0 && at < code.size() ? code.get(at) : null) {
            case InvokeInstruction it -> it.owner().asInternalName() + "." + it.name() + it.type();
            case InvokeDynamicInstruction it -> it.name().stringValue();
            case null, default -> "";
        };
    }

    private boolean any(int from, int to, IntPredicate test) {
        return IntStream.rangeClosed(Math.max(from, 0), Math.min(to, code.size() - 1)).anyMatch(test);
    }

    private String text(int at) {
        return at >= 0 && code.get(at) instanceof ConstantInstruction it && it.constantValue() instanceof String text ? text : null;
    }

    private int[] innermostLoop(int at) {
        return loops.stream().filter(loop -> loop[0] <= at && at <= loop[1]).findFirst().orElse(null);
    }

    private int loaded(int at) {
        return at >= 0 && code.get(at) instanceof LoadInstruction load ? load.slot() : -1;
    }

    private int stored(int at) {
        return at < code.size() && code.get(at) instanceof StoreInstruction store ? store.slot() : -2;
    }

    /** Whether the statement that ends at {@code at} starts with the variable that it sets. */
    private boolean extendsItsVariable(int at) {
        int start = at;
        while (start > 0 && stored(start - 1) < 0 && !(code.get(start - 1) instanceof BranchInstruction)) {
            start--;
        }
        return any(start, Math.min(start + 3, at), it -> loaded(it) == stored(at + 1));
    }

    private String family(int at) {
        String call = call(at);
        int[] loop = innermostLoop(at);
        Opcode opcode = code.get(at).opcode();
        if (call.matches(TERMINAL)) {
            return "streams";
        } else if (call.matches("java/util/Optional\\.(map|flatMap|filter|ifPresent|orElseGet|orElseThrow)\\(L.*")) {
            return "optional";
        } else if (call.matches("java/lang/String\\.format(ted)?\\(.*")) {
            return "format";
        } else if (call.matches("java/lang/String\\.(matches|replaceAll|replaceFirst|split)\\(.*|java/util/regex/Pattern\\.(compile|matches).*")) {
            String regex = text(call.matches(".*\\((L[^;]*;L[^;]*;|L[^;]*;I)\\).*") ? at - 2 : at - 1);
            return regex == null || call.contains("split") && regex.matches("[^.$|()\\[{^?*+]|\\\\\\W") ? null : "regex";
        } else if (call.matches("(.*)\\.values\\(\\)\\[L\\1;")) {
            return "enum values";
        } else if (call.startsWith("java/util/Objects.hash(")) {
            return "hash";
        } else if (call.startsWith("java/lang/StringBuilder.append(Ljava/lang/String;") && call(at - 1).matches(CONCATENATION)) {
            return "append";
        } else if (call.startsWith("java/lang/String.substring") && any(at + 1, at + 2, it -> call(it).startsWith("java/lang/String.equals("))) {
            return "substring";
        } else if (loop == null) {
            return null;
        } else if (call.matches(CONCATENATION) && extendsItsVariable(at)) {
            return "concatenation";
        } else if (call.matches("java/util/\\w*Map\\.get\\(.*") && any(loop[0] - 4, loop[0], it -> call(it).contains("Map.keySet"))) {
            return "key set";
        } else if (opcode.name().matches(".ASTORE") && code.get(at - 1).opcode().name().matches(".ALOAD") && loop[1] - loop[0] < 20) {
            return "copy";
        }
        boolean isDivision = (opcode == Opcode.IDIV || opcode == Opcode.IREM) && loaded(at - 1) >= 0;
        return isDivision && !any(loop[0], loop[1], it -> stored(it) == loaded(at - 1)) ? "division" : null;
    }

    /** Straight code leads from it to a throw, or from a handler to it. */
    private boolean isCold(int at, CodeModel model) {
        IntPredicate jumps = it -> code.get(it) instanceof BranchInstruction || code.get(it).opcode().name().matches(".?RETURN|ATHROW");
        int end = IntStream.range(at, code.size()).filter(jumps).findFirst().orElse(at);
        return code.get(end).opcode() == Opcode.ATHROW
                || model.exceptionHandlers().stream().map(it -> labels.get(it.handler())).anyMatch(start -> start <= at && !any(start, at, jumps));
    }

    private static void scan(ClassModel owner, MethodModel method, CodeModel model) {
        IdiomSites sites = new IdiomSites(model);
        for (int at = 0; at < sites.code.size(); at++) {
            String family = sites.family(at);
            if (family != null) {
                int[] range = family.equals("copy") ? sites.innermostLoop(at) : new int[] {at, at};
                boolean isCold = method.methodName().equalsString("<clinit>") || sites.isCold(at, model);
                System.out.println(String.join("\t", owner.thisClass().asInternalName(),
                        method.methodName().stringValue() + method.methodType(), "" + range[0], "" + range[1], family, "" + isCold));
            }
        }
    }

    public static void main(String[] arguments) throws IOException {
        Path input = Path.of(arguments[0]);
        try (Stream<Path> files = Files.walk(Files.isDirectory(input) ? input : FileSystems.newFileSystem(input).getPath("/"))) {
            for (Path file : files.filter(it -> it.toString().endsWith(".class")).toList()) {
                ClassModel owner = ClassFile.of().parse(file);
                owner.methods().forEach(method -> method.code().ifPresent(model -> scan(owner, method, model)));
            }
        }
    }
}
