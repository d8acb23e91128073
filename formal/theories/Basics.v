(** What both checkers are built from: numbered items, and a loop over the lines of a certificate.

    Whatever walks a list is tail recursive, so that the extracted program needs no deep stack. *)

From Coq Require Import List Bool NArith FMapPositive MSetPositive Lia.
From Coq Require Import FunctionalExtensionality PropExtensionality.
Import ListNotations.

Notation "'do' x <- first ; rest" := (match first with Some x => rest | None => None end)
  (at level 200, x pattern, first at level 100, rest at level 200).

Definition provided {A} (test : bool) (x : A) : option A := if test then Some x else None.

Lemma provided_some {A} test (x y : A) : provided test x = Some y -> test = true /\ y = x.
Proof. destruct test; now intros [= <-]. Qed.

Lemma same_set {A} (P Q : A -> Prop) : (forall x, P x <-> Q x) -> P = Q.
Proof. intro H. extensionality x. apply propositional_extensionality, H. Qed.

(** * Lists *)

Definition rev_map {A B} (f : A -> B) (xs : list A) : list B := fold_left (fun ys x => f x :: ys) xs [].

Lemma in_rev_map {A B} (f : A -> B) xs y : In y (rev_map f xs) <-> exists x, f x = y /\ In x xs.
Proof.
  unfold rev_map. induction xs as [|x xs IH] using rev_ind; [firstorder|].
  rewrite fold_left_app. simpl. rewrite IH. setoid_rewrite in_app_iff. simpl. firstorder (subst; eauto).
Qed.

(** [flat_map], in some order. *)
Definition gather {A B} (f : A -> list B) (xs : list A) : list B :=
  fold_left (fun ys x => rev_append (f x) ys) xs [].

Lemma in_gather {A B} (f : A -> list B) xs y : In y (gather f xs) <-> exists x, In x xs /\ In y (f x).
Proof.
  unfold gather. induction xs as [|x xs IH] using rev_ind; [firstorder|].
  rewrite fold_left_app. simpl. rewrite rev_append_rev, in_app_iff, <- in_rev, IH.
  setoid_rewrite in_app_iff. simpl. firstorder (subst; eauto).
Qed.

(** [filter], in some order. *)
Definition select {A} (f : A -> bool) (xs : list A) : list A := gather (fun x => if f x then [x] else []) xs.

Lemma in_select {A} (f : A -> bool) xs x : In x (select f xs) <-> In x xs /\ f x = true.
Proof.
  unfold select. rewrite in_gather. split.
  - intros (y & Hy & H). destruct (f y) eqn:Hf; [|easy]. now destruct H as [<- | []].
  - intros [Hx Hf]. exists x. rewrite Hf. simpl. auto.
Qed.

Fixpoint fold_some {S A} (step : S -> A -> option S) (xs : list A) (start : S) : option S :=
  match xs with
  | [] => Some start
  | x :: rest => do next <- step start x; fold_some step rest next
  end.

(** The invariant may speak of the items that have been passed. *)
Lemma fold_some_invariant {S A} (I : list A -> S -> Prop) step xs start final :
  fold_some step xs start = Some final -> I [] start ->
  (forall passed s x next, I passed s -> step s x = Some next -> I (passed ++ [x]) next) -> I xs final.
Proof.
  intros H Hstart Hstep. change xs with ([] ++ xs). revert H Hstart. generalize (@nil A). revert start.
  induction xs as [|x xs IH]; simpl; intros start passed H Hstart.
  - rewrite app_nil_r. congruence.
  - destruct (step start x) as [next|] eqn:Hx; [|discriminate].
    change (x :: xs) with ([x] ++ xs). rewrite app_assoc. eauto.
Qed.

(** * Items that are numbered 1, 2, 3, ... *)

Record numbered (A : Type) : Type := { fresh : positive; items : PositiveMap.t A }.
Arguments fresh {_}.
Arguments items {_}.

Definition no_items {A} : numbered A := {| fresh := 1; items := PositiveMap.empty A |}.
Definition item {A} (xs : numbered A) (n : positive) : option A := PositiveMap.find n (items xs).
Definition push {A} (x : A) (xs : numbered A) : numbered A :=
  {| fresh := Pos.succ (fresh xs); items := PositiveMap.add (fresh xs) x (items xs) |}.

Lemma find_add {A} (map : PositiveMap.t A) n x m :
  PositiveMap.find m (PositiveMap.add n x map) = if Pos.eq_dec m n then Some x else PositiveMap.find m map.
Proof. destruct (Pos.eq_dec m n) as [-> | Hother]; [apply PositiveMap.gss | now apply PositiveMap.gso]. Qed.

Lemma item_none {A} n : item (@no_items A) n = None.
Proof. apply PositiveMap.gempty. Qed.

Lemma item_push {A} (x : A) xs n : item (push x xs) n = if Pos.eq_dec n (fresh xs) then Some x else item xs n.
Proof. apply find_add. Qed.

Definition number_all {A} (xs : list A) : numbered A := fold_left (fun ys x => push x ys) xs no_items.

Lemma item_number_all {A} (xs : list A) n x : item (number_all xs) n = Some x -> In x xs.
Proof.
  unfold number_all. induction xs as [|y xs IH] using rev_ind; [simpl; now rewrite item_none|].
  rewrite fold_left_app, in_app_iff. simpl. rewrite item_push. destruct (Pos.eq_dec _ _); [intros [=]|]; auto.
Qed.

(** * Lists that are filed under numbers *)

Definition filed {A} (files : PositiveMap.t (list A)) (key : positive) : list A :=
  match PositiveMap.find key files with Some xs => xs | None => [] end.

Definition file {A} (key : positive) (x : A) (files : PositiveMap.t (list A)) : PositiveMap.t (list A) :=
  PositiveMap.add key (x :: filed files key) files.

Definition file_all {A} (entries : list (positive * A)) : PositiveMap.t (list A) :=
  fold_left (fun files '(key, x) => file key x files) entries (PositiveMap.empty _).

Lemma in_file_all {A} (entries : list (positive * A)) key x :
  In x (filed (file_all entries) key) <-> In (key, x) entries.
Proof.
  unfold file_all. induction entries as [|[other y] entries IH] using rev_ind.
  - unfold filed. simpl. now rewrite PositiveMap.gempty.
  - rewrite fold_left_app, in_app_iff, <- IH. simpl. unfold filed at 1, file at 1. rewrite find_add.
    destruct (Pos.eq_dec key other) as [-> | Hother]; simpl; intuition congruence.
Qed.

(** * Sets of numbers *)

Lemma mem_add x y set :
  PositiveSet.mem x (PositiveSet.add y set) = true <-> x = y \/ PositiveSet.mem x set = true.
Proof. apply PositiveSet.add_spec. Qed.

Lemma in_elements x set : In x (PositiveSet.elements set) <-> PositiveSet.mem x set = true.
Proof.
  rewrite PositiveSet.mem_spec, <- PositiveSet.elements_spec1, SetoidList.InA_alt.
  split; [now exists x | now intros (y & -> & H)].
Qed.

Definition add_all {A} (key : A -> positive) (xs : list A) (set : PositiveSet.t) : PositiveSet.t :=
  fold_left (fun set x => PositiveSet.add (key x) set) xs set.

Lemma mem_add_all {A} (key : A -> positive) xs set n :
  PositiveSet.mem n (add_all key xs set) = true <-> In n (map key xs) \/ PositiveSet.mem n set = true.
Proof.
  revert set. induction xs as [|x xs IH]; intro set; simpl; [tauto|]. rewrite IH, mem_add. intuition.
Qed.

(** * Certificates *)

(** [Rejected n]: the line after the first [n] is wrong; or there is none, and they do not suffice. *)
Inductive outcome : Type := Accepted | Rejected (right_lines : N).

Fixpoint check_lines {S line} (step : S -> line -> option S) (suffices : S -> bool) (right_lines : N)
    (lines : list line) (s : S) : outcome :=
  match lines with
  | [] => if suffices s then Accepted else Rejected right_lines
  | first :: rest =>
      match step s first with
      | Some next => check_lines step suffices (N.succ right_lines) rest next
      | None => Rejected right_lines
      end
  end.

Lemma check_lines_invariant {S line} (I : S -> Prop) step suffices n (lines : list line) start :
  check_lines step suffices n lines start = Accepted -> I start ->
  (forall s x next, step s x = Some next -> I s -> I next) -> exists final, I final /\ suffices final = true.
Proof.
  intros H Hstart Hstep. revert n start H Hstart. induction lines as [|x lines IH]; simpl; intros n s H Hs.
  - destruct (suffices s) eqn:Hsuffices; [eauto | discriminate].
  - destruct (step s x) eqn:Hx; [eauto | discriminate].
Qed.

(** Takes apart the hypothesis [H], which says that a check succeeded, along the tests that it made. *)
Ltac passed H :=
  repeat match type of H with
  | match ?test with _ => _ end = _ => destruct test eqn:?; try discriminate H
  end.
