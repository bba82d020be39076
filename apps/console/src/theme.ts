import { createTheme, type CSSVariablesResolver } from '@mantine/core';

export const FONT_FAMILY = 'Inter, system-ui, sans-serif';

export const THEME = createTheme({
  fontFamily: FONT_FAMILY,
  primaryColor: 'indigo',
  primaryShade: 7,
  defaultRadius: 'md',
  respectReducedMotion: true,
  cursorType: 'pointer',
  colors: {
    dark: [
      '#dcdee3',
      '#b4b9c3',
      '#9299a6',
      '#6c7380',
      '#343a45',
      '#2b3039',
      '#22262e',
      '#191c22',
      '#121419',
      '#0c0e11',
    ],
  },
  headings: { fontWeight: '600', sizes: { h1: { fontSize: '1.5rem' }, h2: { fontSize: '1rem' } } },
  components: {
    Modal: {
      defaultProps: { closeButtonProps: { 'aria-label': 'Close' } },
      styles: { title: { fontWeight: 600, overflowWrap: 'anywhere' } },
    },
    Notification: { defaultProps: { closeButtonProps: { 'aria-label': 'Dismiss' } } },
    Checkbox: { defaultProps: { radius: 'sm' } },
    NumberInput: { defaultProps: { hideControls: true } },
    InputWrapper: {
      defaultProps: { inputWrapperOrder: ['label', 'input', 'description', 'error'] },
    },
    Anchor: { defaultProps: { inherit: true } },
  },
});

/** Mantine's own quiet and warning texts fall short of WCAG's contrast. */
export const readableColors: CSSVariablesResolver = () => ({
  variables: {},
  light: {
    '--mantine-color-dimmed': '#5b6470',
    '--mantine-color-error': '#c92a2a',
    '--mantine-color-anchor': '#364fc7',
    '--mantine-color-indigo-light-color': '#364fc7',
  },
  dark: {
    '--mantine-color-dimmed': '#a3aab6',
    '--mantine-color-error': '#ff8787',
    '--mantine-color-anchor': '#91a7ff',
  },
});
