(** The table of terms, in which equal terms have one number.

    A valuation gives each number a set of states, and [agrees] with the table if that is the set where its
    term holds. The table only grows, so what follows from agreement with it stays true. That some valuation
    agrees is its invariant, [grounded]. The hash index is only a hint, and needs no invariant. *)

From Coq Require Import List Bool NArith FMapPositive Classical RelationClasses Lia.
From Khow Require Import Semantics Rules Strategies Basics Literals.
Import ListNotations.

Inductive term : Type :=
| Constant
| Letter (p : atom)
| Conjunction (parts : literals)
| Biconditional (l r : literal)
| Able (k : kind literal) (pre post : literal)
| That (i : agent) (l : literal)
| How (i : agent) (l : literal).

Definition kind_eq_dec (j k : kind literal) : {j = k} + {j <> k}.
Proof. decide equality; [apply literal_eq_dec | apply Pos.eq_dec]. Defined.

Definition term_eq_dec (t u : term) : {t = u} + {t <> u}.
Proof. decide equality; auto using Pos.eq_dec, literal_eq_dec, literals_eq_dec, kind_eq_dec. Defined.

Definition operands (t : term) : list literal :=
  match t with
  | Constant | Letter _ => []
  | Conjunction parts => members parts
  | Biconditional l r => [l; r]
  | Able (Constrained mid) pre post => [pre; mid; post]
  | Able _ pre post => [pre; post]
  | That _ l | How _ l => [l]
  end.

(** Which states surely agree on a term: all, those that an agent confuses, or none. *)
Inductive constancy : Type := Rigid | Within (i : agent) | Varying.

Definition meet (c d : constancy) : constancy :=
  match c, d with
  | Rigid, one | one, Rigid => one
  | Within i, Within j => if Pos.eq_dec i j then c else Varying
  | _, _ => Varying
  end.

Record table : Type := { entries : numbered (term * constancy); index : PositiveMap.t (list positive) }.

Definition first_table : table :=
  {| entries := push (Constant, Rigid) no_items; index := PositiveMap.empty _ |}.

Definition term_at (T : table) (x : positive) : option term := option_map fst (item (entries T) x).

(** The term of a positive literal. *)
Definition term_of (T : table) (l : literal) : option term :=
  match l with Plus x => term_at T x | Minus _ => None end.

Definition constancy_of (T : table) (l : literal) : constancy :=
  match item (entries T) (var l) with Some (_, c) => c | None => Varying end.

Definition is_rigid (T : table) (l : literal) : bool :=
  match constancy_of T l with Rigid => true | _ => false end.

Definition is_settled (T : table) (i : agent) (l : literal) : bool :=
  match constancy_of T l with Rigid => true | Within j => (i =? j)%positive | Varying => false end.

Definition new_constancy (T : table) (t : term) : constancy :=
  match t with
  | Letter _ => Varying
  | Able _ _ _ => Rigid
  | That i _ | How i _ => Within i
  | _ => fold_left (fun c l => meet c (constancy_of T l)) (operands t) Rigid
  end.

Definition hash (t : term) : positive :=
  let name := match t with Letter n | Able (Of n) _ _ | That n _ | How n _ => n | _ => xH end in
  let code l := match l with Plus x => xO x | Minus x => xI x end in
  let mix digest l := N.land (1048583 * digest + Npos (code l)) 1073741823 in
  N.succ_pos (fold_left mix (operands t) (Npos name)).

Definition is_at (T : table) (t : term) (x : positive) : bool :=
  match term_at T x with Some u => if term_eq_dec t u then true else false | None => false end.

(** Fails if an operand is not in the table. *)
Definition intern (T : table) (t : term) : option (table * literal) :=
  let key := hash t in
  let x := fresh (entries T) in
  match find (is_at T t) (filed (index T) key) with
  | Some old => Some (T, Plus old)
  | None =>
      if forallb (fun l => var l <? x)%positive (operands t)
      then Some ({| entries := push (t, new_constancy T t) (entries T); index := file key x (index T) |},
                 Plus x)
      else None
  end.

Section Meaning.
  Context {M : model}.
  Notation states := (state M -> Prop).
  Definition valuation : Type := positive -> states.

  Definition truth (v : valuation) (l : literal) : states :=
    match l with Plus x => v x | Minus x => fun s => ~ v x s end.

  Definition meaning (v : valuation) (t : term) : states :=
    match t with
    | Constant => fun _ => True
    | Letter p => fun s => has M s p
    | Conjunction parts => fun s => forall l, In l (members parts) -> truth v l s
    | Biconditional l r => fun s => truth v l s <-> truth v r s
    | Able k pre post => fun _ => able M (map_kind (truth v) k) (truth v pre) (truth v post)
    | That i l => knows M i (truth v l)
    | How i l => can_force M i (truth v l)
    end.

  Definition alike (c : constancy) (s t : state M) : Prop :=
    match c with Rigid => True | Within i => confuses M i s t | Varying => False end.

  Definition constant (c : constancy) (X : states) : Prop := forall s t, alike c s t -> X s <-> X t.

  Definition agrees (T : table) (v : valuation) : Prop :=
    v 1%positive = (fun _ => True) /\
    forall x t c, item (entries T) x = Some (t, c) -> v x = meaning v t /\ constant c (v x).

  Lemma truth_neg v l s : truth v (neg l) s <-> ~ truth v l s.
  Proof. destruct l; simpl; tauto. Qed.

  Section Agreement.
    Context {T : table} {v : valuation} (Hv : agrees T v).

    Lemma truth_true s : truth v true_literal s.
    Proof. simpl. now rewrite (proj1 Hv). Qed.

    Lemma truth_false s : ~ truth v false_literal s.
    Proof. intro H. apply H, truth_true. Qed.

    Lemma term_at_meaning x t : term_at T x = Some t -> v x = meaning v t.
    Proof.
      unfold term_at. destruct (item _ x) as [[u c]|] eqn:Hx; intros [= <-]. now apply Hv in Hx.
    Qed.

    Lemma term_of_meaning l t : term_of T l = Some t -> truth v l = meaning v t.
    Proof. destruct l; [apply term_at_meaning | discriminate]. Qed.

    Lemma constancy_of_constant l : constant (constancy_of T l) (truth v l).
    Proof.
      unfold constancy_of. destruct (item _ (var l)) as [[t c]|] eqn:Hl; [|easy].
      apply Hv in Hl as [_ Hl]. intros s u Hsu. specialize (Hl s u Hsu). destruct l; simpl in *; tauto.
    Qed.

    Lemma rigid_everywhere l s t : is_rigid T l = true -> truth v l s -> truth v l t.
    Proof.
      unfold is_rigid. intro H. apply constancy_of_constant. now destruct (constancy_of T l).
    Qed.

    Lemma settled_in_class i l s t :
      is_settled T i l = true -> confuses M i s t -> truth v l t -> truth v l s.
    Proof.
      unfold is_settled. intros H Hst. apply (constancy_of_constant l s t).
      destruct (constancy_of T l); try easy. now apply Pos.eqb_eq in H as <-.
    Qed.

    Lemma alike_meet c d s t : alike (meet c d) s t -> alike c s t /\ alike d s t.
    Proof. destruct c as [|i|], d as [|j|]; simpl; try tauto. destruct (Pos.eq_dec i j) as [<-|]; easy. Qed.

    Lemma operands_alike ls s t :
      alike (fold_left (fun c l => meet c (constancy_of T l)) ls Rigid) s t ->
      forall l, In l ls -> truth v l s <-> truth v l t.
    Proof.
      induction ls as [|last ls IH] using rev_ind; [easy|]. rewrite fold_left_app. simpl.
      intros [Hls Hlast]%alike_meet l [Hl | [<- | []]]%in_app_iff; [auto | now apply constancy_of_constant].
    Qed.

    Lemma new_constancy_constant t : constant (new_constancy T t) (meaning v t).
    Proof.
      intros s u Hsu. destruct t as [|p|parts|l r|k pre post|i l|i l]; try easy.
      - pose proof (operands_alike _ _ _ Hsu) as H. split; intros Hall l Hl; apply (H l Hl); auto.
      - pose proof (operands_alike _ _ _ Hsu) as H. simpl. rewrite (H l), (H r) by (simpl; auto). reflexivity.
      - pose proof (confuses_equivalence M i). simpl in Hsu.
        split; intros Hknows t Ht; apply Hknows; [now transitivity u | now transitivity s].
      - pose proof (confuses_equivalence M i). simpl in Hsu. split; now apply can_force_confuses.
    Qed.
  End Agreement.

  (** * Growth *)

  Definition is_below (x : positive) (t : term) : Prop := forall l, In l (operands t) -> (var l < x)%positive.

  Record grounded (T : table) : Prop := {
    has_constant : (1 < fresh (entries T))%positive;
    bounded :
      forall x t c, item (entries T) x = Some (t, c) ->
      (x < fresh (entries T))%positive /\ is_below (fresh (entries T)) t;
    inhabited : exists v, agrees T v;
  }.

  (** [T'] is grounded and has the terms of [T], and its valuations have the property [P]. *)
  Definition grows (T T' : table) (P : valuation -> Prop) : Prop :=
    grounded T' /\ forall v, agrees T' v -> agrees T v /\ P v.

  Lemma grows_not T (P : valuation -> Prop) : grounded T -> (forall v, agrees T v -> P v) -> grows T T P.
  Proof. split; auto. Qed.

  Lemma grows_weaken T T' (P Q : valuation -> Prop) :
    grows T T' P -> (forall v, agrees T v -> P v -> Q v) -> grows T T' Q.
  Proof. intros [HT' H] HPQ. split; [assumption|]. intros v [Hv HP]%H. auto. Qed.

  Lemma grows_trans T T' T'' (P Q : valuation -> Prop) :
    grows T T' P -> grows T' T'' Q -> grows T T'' (fun v => P v /\ Q v).
  Proof. intros [_ H] [HT'' H']. split; [assumption|]. intros v [[Hv HP]%H HQ]%H'. auto. Qed.

  Lemma first_table_grounded : grounded first_table.
  Proof.
    assert (Honly : forall x t c, item (entries first_table) x = Some (t, c) -> x = xH /\ t = Constant).
    { intros x t c. cbn [entries first_table]. rewrite item_push, item_none.
      destruct (Pos.eq_dec _ _); now intros [= <- _]. }
    split.
    - reflexivity.
    - now intros x t c [-> ->]%Honly.
    - exists (fun _ _ => True). split; [reflexivity|]. now intros x t c [-> ->]%Honly.
  Qed.

  Definition update (v : valuation) (x : positive) (X : states) : valuation :=
    fun y => if Pos.eq_dec y x then X else v y.

  Lemma update_below v x X y : (y < x)%positive -> update v x X y = v y.
  Proof. unfold update. destruct (Pos.eq_dec y x); [lia | reflexivity]. Qed.

  Lemma meaning_update v x X t : is_below x t -> meaning (update v x X) t = meaning v t.
  Proof.
    intro Ht. assert (H : forall l, In l (operands t) -> truth (update v x X) l = truth v l).
    { intros l Hl%Ht. destruct l; simpl; now rewrite update_below. }
    destruct t as [| |parts| |[]| |]; simpl in *; rewrite ?H by auto; try reflexivity.
    apply same_set. split; intros Hall l Hl; [rewrite <- H | rewrite H]; auto.
  Qed.

  Lemma push_grounded T t hints :
    grounded T -> is_below (fresh (entries T)) t ->
    grounded {| entries := push (t, new_constancy T t) (entries T); index := hints |}.
  Proof.
    intros [Hone Hbounded [v Hv]] Ht. set (x := fresh (entries T)) in *.
    assert (Hsucc : forall u, is_below x u -> is_below (Pos.succ x) u) by (intros u H l Hl%H; lia).
    split; cbn [entries].
    - simpl. lia.
    - intros y u c. rewrite item_push. simpl. fold x. destruct (Pos.eq_dec y x) as [-> | _].
      + intros [= <- _]. split; [lia | auto].
      + intros [Hy Hu]%Hbounded. split; [lia | auto].
    - exists (update v x (meaning v t)). split; [rewrite update_below by assumption; apply Hv|].
      intros y u c. cbn [entries]. rewrite item_push. fold x. destruct (Pos.eq_dec y x) as [-> | _].
      + intros [= <- <-]. rewrite meaning_update by assumption. unfold update.
        destruct (Pos.eq_dec x x); [|easy]. split; [reflexivity | now apply new_constancy_constant].
      + intro Hy. destruct (Hbounded _ _ _ Hy). rewrite meaning_update, update_below by assumption.
        now apply Hv.
  Qed.

  Lemma intern_grows T t T' l :
    intern T t = Some (T', l) -> grounded T -> grows T T' (fun v => truth v l = meaning v t).
  Proof.
    unfold intern. intros H HT. destruct (find _ _) as [old|] eqn:Hold.
    - injection H as <- <-. apply find_some in Hold as [_ Hold]. unfold is_at in Hold. passed Hold. subst.
      apply grows_not; [assumption|]. intros v Hv. now apply (term_at_meaning Hv).
    - destruct (forallb _ _) eqn:Hbelow; [|discriminate]. injection H as <- <-. split.
      + apply push_grounded; [assumption|]. intros l Hl. apply Pos.ltb_lt. revert l Hl.
        now apply forallb_forall.
      + intros v [Hone Hv]. cbn [entries] in Hv. setoid_rewrite item_push in Hv.
        split; [split; [assumption|]|].
        * intros x u c Hx. apply Hv. destruct (Pos.eq_dec _ _); [|assumption]. apply HT in Hx. lia.
        * eapply Hv. now destruct (Pos.eq_dec _ _).
  Qed.
End Meaning.
Arguments valuation : clear implicits.
Arguments grounded : clear implicits.
