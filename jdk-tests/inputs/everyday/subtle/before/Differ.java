import java.util.Objects;

/** Pairs that differ in a store that a loop sees, in an identity, or in the order of effects. */
public class Differ {
    public static int S;
    public int f;
    public int g;
    public Object o;

    private int getF() { return f; }

    static void use(Object value) { System.out.println(value); }

    int t_loopReadsOwedField(int n,int k) { int old=f; f=n; int s=0; for(int i=0;i<k;i++) s+=f; return s; }

    int t_loopReadsLastOwedStore(int n,int k) { f=1; g=n; f=n; int s=1; for(int i=0;i<k;i++) s=f; return s; }

    static int t_loopReadsOwedStatic(int n,int k) { int old=S; S=n; int s=old; for(int i=0;i<k;i++) s+=S; return s; }

    int t_loopCallsGetterOfOwedField(int n,int k) { f=n; int s=0; for(int i=0;i<k;i++) s+=getF(); return s; }

    int t_loopBoundIsOwedField(int n) { int old=f; f=n; int s=0; for(int i=0;i<f;i++) s+=2; return s+old; }

    static int t_loopReadsOwedElement(int[] a,int n,int k) { int old=a[0]; a[0]=n; int s=old; for(int i=0;i<k;i++) s+=a[0]; return s; }

    static boolean t_boxesByIdentity(int x,int y) { Integer a=x,b=y; return a==b; }

    static boolean t_boxIsItself(int x) { return Integer.valueOf(x)==Integer.valueOf(x); }

    static boolean t_equalsToIdentity(long x,long y) { Long a=x,b=y; return a.equals(b); }

    static boolean t_concatenationIsItsOperand(String s) { return s!=null && (s+"")==s; }

    static boolean t_substringIsLiteral() { return "ab".substring(0,1)=="a"; }

    static boolean t_boxesThroughArray(int x,int y) { Object[] t={x,y}; return t[0]==t[1]; }

    boolean t_boxThroughField(int x,int y) { Integer b=y; o=x; return o==b; }

    static boolean t_doubleBoxIsItself(double x) { Double a=x,b=x; return a==b; }

    static void t_oneArrayForTwo() { use(new int[0]); use(new int[0]); }

    static void t_arrayHoistedFromLoop(int k) { for(int i=0;i<k;i++) use(new int[1]); }

    static boolean t_objectsEqualsToIdentity(int x,int y) { return Objects.equals(x,y); }

    void t_aliasedFieldStores(Differ p) { f=1; p.f=2; }

    void t_storePastDivision(int a,int b) { f=1; g=a/b; }

    static void t_swapByXor(int[] a,int i,int j) { int t=a[i];a[i]=a[j];a[j]=t; }

    static void t_signedZeroStores(double[] a,double[] b) { if(a.length<1||b.length<1)return; a[0]=0.0;b[0]=-0.0; }
}
