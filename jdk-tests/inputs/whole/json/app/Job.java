package app;

import gson.Gson;

/** Writes an object that holds lambdas. */
public class Job {
    final Runnable started = () -> {};
    final Runnable done = () -> {};

    public static void main(String[] arguments) throws Exception {
        System.out.println(new Gson().toJson(new Job()));
    }
}
