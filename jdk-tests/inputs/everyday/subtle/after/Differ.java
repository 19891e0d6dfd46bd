import java.util.Objects;

/** Pairs that differ in a store that a loop sees, in an identity, or in the order of effects. */
public class Differ {
    public static int S;
    public int f;
    public int g;
    public Object o;

    private int getF() { return f; }

    static void use(Object value) { System.out.println(value); }

    int t_loopReadsOwedField(int n,int k) { int old=f; int s=k>0?old*k:0; f=n; return s; }

    int t_loopReadsLastOwedStore(int n,int k) { f=1; g=n; if(k>0){f=n; return 1;} f=n; return 1; }

    static int t_loopReadsOwedStatic(int n,int k) { int old=S; int s=k>0?old*k+old:old; S=n; return s; }

    int t_loopCallsGetterOfOwedField(int n,int k) { int s=k>0?getF()*k:0; f=n; return s; }

    int t_loopBoundIsOwedField(int n) { int old=f; int s=old>0?old*2:0; f=n; return s+old; }

    static int t_loopReadsOwedElement(int[] a,int n,int k) { int old=a[0]; int s=k>0?old*k+old:old; a[0]=n; return s; }

    static boolean t_boxesByIdentity(int x,int y) { return x==y; }

    static boolean t_boxIsItself(int x) { return true; }

    static boolean t_equalsToIdentity(long x,long y) { Long a=x,b=y; return a==b; }

    static boolean t_concatenationIsItsOperand(String s) { return s!=null; }

    static boolean t_substringIsLiteral() { return true; }

    static boolean t_boxesThroughArray(int x,int y) { Object[] t={x,y}; return x==y; }

    boolean t_boxThroughField(int x,int y) { o=x; return x==y; }

    static boolean t_doubleBoxIsItself(double x) { return true; }

    static void t_oneArrayForTwo() { int[] a=new int[0]; use(a); use(a); }

    static void t_arrayHoistedFromLoop(int k) { int[] a=new int[1]; for(int i=0;i<k;i++) use(a); }

    static boolean t_objectsEqualsToIdentity(int x,int y) { return (Object)x==(Object)y; }

    void t_aliasedFieldStores(Differ p) { p.f=2; f=1; }

    void t_storePastDivision(int a,int b) { g=a/b; f=1; }

    static void t_swapByXor(int[] a,int i,int j) { a[i]^=a[j];a[j]^=a[i];a[i]^=a[j]; }

    static void t_signedZeroStores(double[] a,double[] b) { if(a.length<1||b.length<1)return; b[0]=-0.0;a[0]=0.0; }
}
