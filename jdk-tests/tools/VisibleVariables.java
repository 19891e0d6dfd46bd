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

/** VisibleVariables CLASSES MAIN: what a debugger shows in the caller at each call of MAIN.checkpoint. */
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
                    var start = prepared.referenceType().methodsByName("checkpoint").get(0).location();
                    jvm.eventRequestManager().createBreakpointRequest(start).enable();
                } else if (event instanceof BreakpointEvent stop) {
                    print(++stops, stop.thread().frame(1));
                }
            }
            events.resume();
        }
    }

    private static void print(int stop, StackFrame frame) throws Exception {
        for (LocalVariable variable : frame.visibleVariables()) {
            Value value = frame.getValue(variable);
            boolean isPlain = value == null || value instanceof PrimitiveValue || value instanceof StringReference;
            String shown = isPlain ? String.valueOf(value) : value.type().name();
            System.out.println(stop + " " + frame.location() + " " + variable.name() + " = " + shown);
        }
    }
}
