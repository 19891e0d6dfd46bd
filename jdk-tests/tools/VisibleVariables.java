import com.sun.jdi.Bootstrap;
import com.sun.jdi.LocalVariable;
import com.sun.jdi.PrimitiveValue;
import com.sun.jdi.StackFrame;
import com.sun.jdi.StringReference;
import com.sun.jdi.Value;
import com.sun.jdi.VirtualMachine;
import com.sun.jdi.connect.Connector;
import com.sun.jdi.connect.LaunchingConnector;
import com.sun.jdi.event.BreakpointEvent;
import com.sun.jdi.event.ClassPrepareEvent;
import com.sun.jdi.event.Event;
import com.sun.jdi.event.EventSet;
import com.sun.jdi.event.VMDisconnectEvent;
import com.sun.jdi.request.ClassPrepareRequest;
import java.util.Map;

/**
 * VisibleVariables CLASSES MAIN: what a debugger shows at a breakpoint on each line of MAIN, and in the caller at each
 * call of MAIN.checkpoint. Each output line starts with the number of such calls so far.
 */
public final class VisibleVariables {
    public static void main(String[] args) throws Exception {
        LaunchingConnector connector = Bootstrap.virtualMachineManager().defaultConnector();
        Map<String, Connector.Argument> arguments = connector.defaultArguments();
        arguments.get("options").setValue("-cp \"" + args[0] + "\"");
        arguments.get("main").setValue(args[1]);
        VirtualMachine jvm = connector.launch(arguments);
        ClassPrepareRequest request = jvm.eventRequestManager().createClassPrepareRequest();
        request.addClassFilter(args[1]);
        request.enable();
        for (int stops = 0; ; ) {
            EventSet events = jvm.eventQueue().remove();
            for (Event event : events) {
                if (event instanceof VMDisconnectEvent) {
                    return;
                } else if (event instanceof ClassPrepareEvent prepared) {
                    for (var line : prepared.referenceType().allLineLocations()) {
                        jvm.eventRequestManager().createBreakpointRequest(line).enable();
                    }
                } else if (event instanceof BreakpointEvent stop) {
                    boolean isCheckpoint = stop.location().method().name().equals("checkpoint");
                    stops += isCheckpoint ? 1 : 0;
                    print((isCheckpoint ? "call " : "line ") + stops, stop.thread().frame(isCheckpoint ? 1 : 0));
                }
            }
            events.resume();
        }
    }

    private static void print(String stop, StackFrame frame) throws Exception {
        for (LocalVariable variable : frame.visibleVariables()) {
            Value value = frame.getValue(variable);
            boolean isPlain = value == null || value instanceof PrimitiveValue || value instanceof StringReference;
            String shown = isPlain ? String.valueOf(value) : value.type().name();
            System.out.println(stop + " " + frame.location() + " " + variable.name() + " = " + shown);
        }
    }
}
