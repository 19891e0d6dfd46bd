import java.util.Random;
import java.util.function.LongSupplier;
import org.apache.commons.math3.analysis.interpolation.SplineInterpolator;
import org.apache.commons.math3.linear.Array2DRowRealMatrix;
import org.apache.commons.math3.linear.SingularValueDecomposition;
import org.apache.commons.math3.stat.descriptive.DescriptiveStatistics;
import org.apache.commons.math3.transform.DftNormalization;
import org.apache.commons.math3.transform.FastFourierTransformer;
import org.apache.commons.math3.transform.TransformType;

/** A decomposition, a transform, a spline and some statistics. */
public final class CommonsMath implements LongSupplier {
    private final double[] samples = new Random(9).doubles(1024).toArray();
    private final double[] positions = new Random(10).doubles(1024).sorted().toArray();
    private final double[][] cells = new double[24][];

    public CommonsMath() {
        for (int row = 0; row < cells.length; row++) {
            cells[row] = new Random(row).doubles(cells.length).toArray();
        }
    }

    @Override
    public long getAsLong() {
        double sum = new SingularValueDecomposition(new Array2DRowRealMatrix(cells)).getConditionNumber();
        sum += new FastFourierTransformer(DftNormalization.STANDARD).transform(samples, TransformType.FORWARD)[5].abs();
        sum += new SplineInterpolator().interpolate(positions, samples).value(0.5);
        DescriptiveStatistics statistics = new DescriptiveStatistics(samples);
        return Double.doubleToLongBits(sum + statistics.getPercentile(90) + statistics.getKurtosis());
    }
}
