; See before.ll.
target datalayout = "e-i64:64-n8:16:32:64"

@shared = global i32 0
@own = internal global i32 5

declare void @opaque() nounwind
declare void @take(ptr) nounwind
declare i32 @get() nounwind
declare i32 @pure(i32) nounwind willreturn memory(none)
declare i32 @isdigit(i32) nounwind willreturn memory(read)
declare i32 @strcmp(ptr, ptr) nounwind willreturn memory(argmem: read)
declare noalias ptr @malloc(i64) nounwind willreturn allocsize(0) allockind("alloc,uninitialized") memory(inaccessiblemem: readwrite)

define i32 @same_types_apart(ptr %p, ptr %q) {
  store i32 1, ptr %p, !tbaa !4
  store i32 2, ptr %q, !tbaa !5
  ret i32 1
}

define i32 @differ_char_aliases_all(ptr %p, ptr %q) {
  store i32 1, ptr %p, !tbaa !4
  store i32 2, ptr %q, !tbaa !6
  ret i32 1
}

define i32 @same_scopes_apart(ptr %p, ptr %q) {
  store i32 1, ptr %p, !alias.scope !9
  store i32 2, ptr %q, !noalias !9
  ret i32 1
}

define i32 @same_noalias_apart(ptr noalias %p, ptr %q) {
  store i32 1, ptr %p
  store i32 2, ptr %q
  ret i32 1
}

define void @differ_noalias_added(ptr noalias %p, ptr %q) {
  store i32 1, ptr %p
  store i32 2, ptr %q
  ret void
}

define void @differ_readonly_added(ptr readonly %p) {
  store i8 0, ptr %p
  ret void
}

define ptr @differ_captures_added(ptr captures(none) %p) {
  ret ptr %p
}

define void @same_byval_store_dropped(ptr byval(i32) %p) {
  ret void
}

define i32 @same_freeze_chosen() {
  ret i32 12345
}

define i32 @same_unwritten_chosen() {
  ret i32 12345
}

define i32 @differ_undef_returned() {
  ret i32 undef
}

define i32 @differ_undef_to_poison() {
  ret i32 poison
}

define i32 @differ_freeze_dropped(i32 %x) {
  ret i32 %x
}

define double @same_nan_payload() {
  ret double 0xFFF8000000000000
}

define double @same_reassociated(double %x) {
  ret double %x
}

define double @same_zero_added(double %x) {
  ret double %x
}

define double @differ_nnan_added(double %x) {
  %r = fadd nnan double %x, 1.0
  ret double %r
}

define i64 @same_alloca_moved() {
  %p = alloca i8
  %r = ptrtoint ptr %p to i64
  ret i64 %r
}

define void @same_allocas_reordered() {
  %b = alloca ptr
  %a = alloca i8, align 8
  store ptr %a, ptr %b
  call void @take(ptr %b)
  ret void
}

define void @same_pointer_copied_as_integer(ptr %p, ptr %q) {
  %i = ptrtoint ptr %p to i64
  store i64 %i, ptr %q
  ret void
}

define i32 @same_pure_calls_merged(i32 %x) {
  call void @opaque()
  ret i32 0
}

define i32 @differ_after_the_same_call() {
  %a = call i32 @get()
  %r = add i32 %a, 2
  ret i32 %r
}

define i32 @judged_for_one_answer() {
  %a = call i32 @get()
  ret i32 0
}

define void @judged_other_callee() {
  %a = call i32 @get()
  ret void
}

define i32 @judged_library_call_folded(i32 %c) {
  %d = sub i32 %c, 48
  %b = icmp ult i32 %d, 10
  %r = zext i1 %b to i32
  ret i32 %r
}

define i1 @same_library_argument_nonnull(ptr %p) {
  %a = call i32 @strcmp(ptr nonnull dereferenceable(1) %p, ptr %p)
  ret i1 false
}

define void @judged_load_past_free(ptr %p) {
  call void @take(ptr %p)
  %a = load i8, ptr %p
  ret void
}

define i32 @judged_division_before_call(i32 %x) {
  %r = udiv i32 1, %x
  call void @opaque()
  ret i32 %r
}

define i32 @judged_global_across_call() {
  store i32 1, ptr @shared
  call void @opaque()
  ret i32 1
}

define i8 @same_fresh_memory_is_private() {
  %p = call ptr @malloc(i64 1)
  call void @opaque()
  ret i8 3
}

define i32 @judged_internal_global_never_written() {
  ret i32 5
}

define internal i32 @judged_constant_argument(i32 %x) {
  ret i32 8
}

define internal i32 @judged_argument_in_range(i32 range(i32 0, 9) %x) {
  %r = add nuw nsw i32 %x, 1
  ret i32 %r
}

define internal i32 @judged_result_taken_by_callers() {
  ret i32 poison
}

define internal i32 @differ_though_internal(i32 %x) {
  %r = add i32 %x, 2
  ret i32 %r
}

define i32 @same_callee(i32 %x) {
  %r = mul i32 3, %x
  ret i32 %r
}

define i32 @judged_inlined(i32 %x) {
  %r = mul i32 %x, 3
  ret i32 %r
}

define i32 @differ_inlined_wrongly(i32 %x) {
  %r = mul i32 %x, 4
  ret i32 %r
}

define void @differ_endless_loop_deleted() {
  ret void
}

define void @same_marked_loop_deleted() {
  ret void
}

!0 = !{!"root"}
!1 = !{!"char", !0, i64 0}
!2 = !{!"int", !1, i64 0}
!3 = !{!"float", !1, i64 0}
!4 = !{!2, !2, i64 0}
!5 = !{!3, !3, i64 0}
!6 = !{!1, !1, i64 0}
!7 = distinct !{!7}
!8 = distinct !{!8, !7}
!9 = !{!8}
!10 = distinct !{!10, !11}
!11 = !{!"llvm.loop.mustprogress"}
