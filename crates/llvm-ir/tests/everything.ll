; Every kind of instruction, and most kinds of constant and global. LLVM 22 accepts this file.
source_filename = "everything.c"
target datalayout = "e-m:e-p270:32:32-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
module asm "nop"

%outer = type { i8, %inner, [2 x i64] }
%inner = type <{ i8, i32 }>
%hidden = type opaque
$shared = comdat any

@text = private unnamed_addr constant [4 x i8] c"a\0A\\\00", align 1
@shared = linkonce_odr hidden global %outer { i8 -1, %inner <{ i8 1, i32 2 }>, [2 x i64] zeroinitializer }, comdat
@"odd name\01" = external thread_local(initialexec) addrspace(270) global %hidden
@field = constant ptr getelementptr inbounds (%outer, ptr @shared, i64 0, i32 2), section ".data.x", !note !0
@distance = constant i64 sub (i64 ptrtoint (ptr @text to i64), i64 ptrtoint (ptr @shared to i64))
@labels = internal constant [1 x ptr] [ptr blockaddress(@control, %exit)]
@floats = constant { half, bfloat, float, float, double, x86_fp80, fp128 } { half 1.5, bfloat 0xR3F80, float 0x3FB99999A0000000, float 0x36A0000000000000, double -2.5e+00, x86_fp80 0xK3FFF8000000000000000, fp128 0xL00000000000000003FFF000000000000 }
@wide = constant i200 -3
@other = alias i8, ptr @text

declare range(i32 -1, 2) i32 @promises(ptr noundef align 8 dereferenceable(16) captures(address, ret: address, provenance) initializes((0, 4), (8, 12)), ptr byval(%inner)) #0
declare i32 @personality(...)
declare void @throws()

define fastcc i32 @values(i32 %0, double %d, <2 x i32> %v, ptr %p) #1 {
  %2 = add nuw nsw i32 %0, 1
  %3 = udiv exact i32 %2, 3
  %4 = or disjoint i32 %3, u0x10
  %less = icmp samesign ult i32 %4, poison
  %negated = fneg fast double %d
  %same = fcmp nnan oeq double %negated, 0.0
  %long = zext nneg i32 %4 to i64
  %chosen = select i1 %less, i32 undef, i32 %4
  %frozen = freeze i32 %chosen
  %lane = extractelement <2 x i32> %v, i64 0
  %lanes = insertelement <2 x i32> splat (i32 7), i32 %lane, i32 1
  %mixed = shufflevector <2 x i32> %v, <2 x i32> %lanes, <3 x i32> <i32 0, i32 poison, i32 3>
  %packed = insertvalue %outer poison, i32 %frozen, 1, 1
  %member = extractvalue %outer %packed, 1, 1
  %smaller = tail call i32 @llvm.smin.i32(i32 %member, i32 0)
  call void @llvm.assume(i1 true) [ "align"(ptr %p, i64 8) ]
  %out = call i32 asm sideeffect "mov $1, $0", "=r,r"(i32 %smaller)
  ret i32 %out
}

define void @memory(ptr %p, i32 %n, ...) !dbg !7 {
  %one = alloca %outer
  %many = alloca i16, i32 %n, align 4
    #dbg_declare(ptr %one, !9, !DIExpression(), !8)
  %at = getelementptr nuw %outer, ptr %one, i64 0, i32 2, i32 %n
  %plain = load i64, ptr %at, !range !1, !noundef !0, !dbg !8
  store atomic volatile i64 %plain, ptr %p syncscope("singlethread") release, align 8
  fence seq_cst
  %swapped = cmpxchg weak ptr %p, i32 0, i32 %n acq_rel monotonic
  %old = atomicrmw umax ptr %p, i32 1 monotonic, align 4
  %next = va_arg ptr %p, i32
  ret void
}

define i32 @control(i32 %n, ptr %target) personality ptr @personality {
entry:
  switch i32 %n, label %loop [
    i32 0, label %call
    i32 1, label %jump
    i32 2, label %loop
  ]
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ], [ 0, %entry ]
  %next = add i32 %i, 1
  %more = icmp slt i32 %next, %n
  br i1 %more, label %loop, label %exit, !llvm.loop !2
call:
  invoke void @throws() to label %assembly unwind label %"the pad"
assembly:
  callbr void asm "", "!i"() to label %exit [label %never]
"the pad":
  %caught = landingpad { ptr, i32 } cleanup catch ptr null filter [0 x ptr] zeroinitializer
  resume { ptr, i32 } %caught
jump:
  indirectbr ptr %target, [label %exit]
never:
  unreachable
exit:
  ret i32 %n
}

define void @funclets() personality ptr @personality {
  invoke void @throws() to label %exit unwind label %dispatch
dispatch:
  %switch = catchswitch within none [label %handler] unwind label %cleanup
handler:
  %pad = catchpad within %switch [ptr null, i32 64]
  catchret from %pad to label %exit
cleanup:
  %cleaning = cleanuppad within none []
  cleanupret from %cleaning unwind to caller
exit:
  ret void
}

attributes #0 = { nounwind willreturn memory(read, argmem: readwrite) alignstack=16 }
attributes #1 = { mustprogress uwtable(sync) "frame-pointer"="all" }

!llvm.module.flags = !{!4}
!llvm.dbg.cu = !{!5}

!0 = !{}
!1 = !{i64 0, i64 2, i64 10, i64 -5}
!2 = distinct !{!2, !3}
!3 = !{!"llvm.loop.mustprogress"}
!4 = !{i32 2, !"Debug Info Version", i32 3}
!5 = distinct !DICompileUnit(language: DW_LANG_C11, file: !6, emissionKind: FullDebug)
!6 = !DIFile(filename: "everything.c", directory: "(")
!7 = distinct !DISubprogram(name: "memory", file: !6, type: !DISubroutineType(types: !0), spFlags: DISPFlagDefinition, unit: !5)
!8 = !DILocation(line: 1, scope: !7)
!9 = !DILocalVariable(name: "one", scope: !7)
