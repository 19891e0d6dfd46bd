import java.io.PrintStream;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;

/** Reads a script of claims, runs the trials of each, and writes one line for each claim. */
public final class RuleCheck {
    private static final int TRIALS = 3000;
    /** A trusted example has no other guard than its trials. */
    private static final int TRIALS_OF_EXAMPLE = 12_000;
    private static final int ENOUGH_RUNS = 100;
    private static final int SECONDS_PER_CLAIM = 20;
    private static final int SECONDS_ONCE_TESTED = 4;

        /** How long a trial may take to end once it has been cancelled. */
    private static final int MILLISECONDS_TO_END = 500;
    /** The kinds of line that get a result. */
    private static final List<String> CLAIMS = List.of("facts", "rule", "unsupported");

    /** A cancelled trial still runs. It would take memory and time from later ones, so those need a new JVM. */
    private static boolean hasRunawayTrial;

    private RuleCheck() {}

    /** Occupies the JVM's one finalizer thread for good, so that no {@code finalize} of the user's runs. */
    private static final class FinalizerBlock {
        private static final CountDownLatch ENTERED = new CountDownLatch(1);

        static void install() throws InterruptedException {
            new FinalizerBlock();
            System.gc();
            // The wait only runs out on a JVM that has no finalization.
            ENTERED.await(2, TimeUnit.SECONDS);
        }

        @SuppressWarnings({"deprecation", "removal"})
        protected void finalize() throws InterruptedException {
            ENTERED.countDown();
            new CountDownLatch(1).await();
        }
    }

    /** Takes the script's file, the file for the results, and the number of claims to pass over. */
    public static void main(String[] args) throws Exception {
        FinalizerBlock.install();
        RuleEffects.install();
        RuleJdkValues.createFiles();
        RuleLibrary library = new RuleLibrary();
                RuleValues.Constants edges = null;
        int skipped = Integer.parseInt(args[2]);

        try (PrintStream results = new PrintStream(args[1], StandardCharsets.UTF_8)) {
            for (String line : Files.readAllLines(Path.of(args[0]))) {
                Iterator<String> fields = Arrays.asList(line.split("\t", -1)).iterator();
                String kind = fields.next();
                                if (CLAIMS.contains(kind) && skipped-- > 0) continue;
                if (hasRunawayTrial) break;
                switch (kind) {
                    case "edges":
                        edges = new RuleValues.Constants(fields);
                        break;
                    case "facts":
                    case "rule":
                        RuleTrials trials = new RuleTrials(library, edges, fields);
                        RuleTrials.Trial trial = kind.equals("rule") ? trials.ofRule(fields) : trials.ofFacts(fields);
                        String verdict = verdict(trial, library.isOpen() && kind.equals("rule") ? TRIALS_OF_EXAMPLE : TRIALS, library);
                        if (verdict.startsWith("tested") && trials.doubt() != null) verdict = "trusted " + trials.doubt();
                        boolean hasEnded = verdict.startsWith("refuted") || verdict.contains("could not be run");
                        if (!hasEnded && trials.failureToMake() != null) verdict = "trusted " + trials.failureToMake();
                        results.println(verdict + "\t" + library.takeReachedBodies());
                        break;
                    case "unsupported":
                        results.println("trusted it mixes calls with loops, casts or reads of memory");
                        break;
                    default:
                        library.add(kind, fields);
                }
            }
        }
        // The code under test may have left threads and shutdown hooks.
        Runtime.getRuntime().halt(0);
    }

    static String decoded(String field) {
        return URLDecoder.decode(field, StandardCharsets.UTF_8);
    }

    /** A trial may never end, so the trials run on a thread of their own. */
    private static String verdict(RuleTrials.Trial trial, int trials, RuleLibrary library) throws InterruptedException {
        AtomicInteger runs = new AtomicInteger();
        AtomicInteger boldRuns = new AtomicInteger();
        FutureTask<String> task = new FutureTask<>(() -> {
            for (int seed = 0; seed < trials && !Thread.interrupted(); seed++) {
                try {
                    String counterexample = trial.run(seed);
                    if (counterexample != null) return "refuted " + counterexample;
                } catch (RuleTrials.NotApplicable skipped) {
                    continue;
                }
                runs.incrementAndGet();
                if (seed >= RuleValues.MODEST_TRIALS) boldRuns.incrementAndGet();
            }
            return null;
        });
        Thread thread = new Thread(task);
        thread.setDaemon(true);
        thread.setContextClassLoader(library.loader());
        thread.start();
        String verdict = null;
        try {
            thread.join(TimeUnit.SECONDS.toMillis(SECONDS_ONCE_TESTED));
            verdict = task.get(runs.get() > RuleValues.MODEST_TRIALS ? 0 : SECONDS_PER_CLAIM, TimeUnit.SECONDS);
        } catch (ExecutionException failure) {
            verdict = "trusted it could not be run: " + RuleText.ofFailure(failure.getCause());
        } catch (TimeoutException | InterruptedException slow) {
                        task.cancel(true);
            thread.join(MILLISECONDS_TO_END);
            hasRunawayTrial = thread.isAlive();
        }
        if (verdict != null) return RuleText.escaped(verdict);
        if (runs.get() < ENOUGH_RUNS) return "trusted only " + runs + " generated inputs applied";
        return (task.isCancelled() && boldRuns.get() < ENOUGH_RUNS ? "tested-modestly " : "tested ") + runs;
    }
}
